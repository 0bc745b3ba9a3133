using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// One of the SIMD types that a bank's kernels are printed for. Kernels use these types directly, because their operators are
/// JIT intrinsics, while a wrapper's would use up the JIT's budget for inlining.
/// </summary>
/// <param name="IsSingle">Whether the lanes are floats.</param>
/// <param name="IsWide">Whether it is <c>Vector512</c> rather than the machine's <c>Vector</c>.</param>
internal sealed record VectorType(bool IsSingle, bool IsWide)
{
    /// <summary>The type of one lane.</summary>
    public string Lane => IsSingle ? "float" : "double";

    /// <summary>The class that has the functions.</summary>
    public string Class => IsWide ? "Simd::Vector512" : "Num::Vector";

    public string Name => $"{Class}<{Lane}>";

    /// <summary>The library's class for the functions that <see cref="Class"/> lacks.</summary>
    public string Library => $"Rt::Wide<{Lane}, {Name}>";

    /// <summary>What ends the names of the methods and the structs for this type.</summary>
    public string Suffix => IsWide ? "Wide" : "";

    /// <summary>The vector of the same size that holds doubles.</summary>
    public VectorType InDouble() => this with { IsSingle = false };

    /// <summary>A scalar in every lane.</summary>
    public string Broadcast(string scalar, ValueKind kind)
    {
        if (kind == ValueKind.Boolean)
            return $"({scalar} ? {Name}.AllBitsSet : {Name}.Zero)";

        string lane = IsSingle && kind == ValueKind.Double ? "(float)" + scalar : scalar;
        return IsWide ? $"{Class}.Create({lane})" : $"new {Name}({lane})";
    }

    /// <summary>The index of a row in an array of vectors, whose rows have an entry for each track of a chunk.</summary>
    public string RowIndex(int row) => $"{Invariant.Text(row)} * Rt::BankKernels.Chunk / {Name}.Count";
}
