using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>The model, or an object, struct or array reached from it or from a static member.</summary>
/// <param name="access">How generated code gets at it when the model is set.</param>
/// <param name="type">Its declared type.</param>
/// <param name="member">The field or property that it was read from.</param>
internal sealed class External(Access access, ITypeSymbol type, ISymbol? member = null) : Value
{
    public Access Access { get; } = access;

    public ITypeSymbol Type { get; } = type;

    public ISymbol? Member { get; } = member;

    /// <summary>Whether the member is this project's. An editor has the source of other projects, but a build does not.</summary>
    public bool IsDeclaredHere { get; init; }
}

/// <summary>A C# expression that reads something from outside a method, and the ways in which it can fail.</summary>
/// <param name="Code">The expression, in which the model is <c>model</c>. It is an <c>object</c> if its type cannot be named.</param>
/// <param name="Name">Its name in formulas.</param>
/// <param name="Path">Its name in messages.</param>
/// <param name="Obstacles">C# conditions, to be tested in order, under which it cannot be evaluated.</param>
/// <param name="MayThrow">Whether it runs code that could throw all the same.</param>
internal sealed record Access(string Code, string Name, string Path, string[] Obstacles, bool MayThrow = false)
{
    public static Access Model { get; } = new("model", "", "", []);

    /// <summary>An expression over some operands, which cannot be evaluated where any of them cannot.</summary>
    public static Access Combine(string code, string separator, params Access[] operands) =>
        new(
            code,
            string.Join("_", operands.Select(operand => operand.Name)),
            string.Join(separator, operands.Select(operand => operand.Path)),
            [.. operands.SelectMany(operand => operand.Obstacles)],
            MayThrow: true
        );

    public Access Unless(string obstacle) => Obstacles.Contains(obstacle) ? this : this with { Obstacles = [.. Obstacles, obstacle] };

    /// <summary>A member of this, which <paramref name="code"/> reads.</summary>
    public Access Then(string code, string member) =>
        this with
        {
            Code = code,
            Name = Name.Length == 0 ? member : $"{Name}_{member}",
            Path = Path.Length == 0 ? member : $"{Path}.{member}",
        };
}
