using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Discretization;

/// <summary>
/// Q of a discrete step whose Jacobians are in blocks. A rotation cancels from it wherever the input's noise is the same on all
/// three axes, since R Rᵀ is I.
/// </summary>
internal static class BlockNoise
{
    /// <summary>The formulas of a step, given the covariance that it adds apart from the input's noise.</summary>
    public static StepFormulas Assemble(Mapping mapping, Matrix<Expr> added, Matrix<Expr> inputNoise)
    {
        var pool = added[0, 0].Pool;
        Matrix<Expr> EntryByEntry() => added.Plus(pool.Congruence(mapping.InputJacobian, inputNoise));

        if (mapping.Blocks is not { InputJacobian: var gain } blocks)
            return new(mapping, EntryByEntry());

        var inBlocks = BlockMatrix.Group(added, gain.Heights, gain.Heights).PlusCongruence(gain, inputNoise.Diagonal());
        if (!blocks.IsOnManifold)
            return new(mapping, EntryByEntry()) { BlockQ = inBlocks };

        var entries = inBlocks.Flatten(new Flattener(pool));
        return new(mapping, Matrix.Symmetric(entries.Rows, (i, j) => entries[i, j])) { BlockQ = inBlocks };
    }
}
