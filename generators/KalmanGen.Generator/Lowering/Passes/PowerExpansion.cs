using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>Turns small whole powers into products. It comes first, so that the factors can be hoisted and shared.</summary>
internal static class PowerExpansion
{
    /// <summary>One <paramref name="expandPowers"/> from <see cref="Powers.Expander"/> serves a whole filter, since it remembers.</summary>
    public static Procedure Run(Procedure procedure, Func<Expr, Expr> expandPowers)
    {
        Statement Expanded(Statement statement) => statement with { Values = [.. statement.Values.Select(expandPowers)] };

        return procedure with
        {
            Statements = [.. procedure.Statements.Select(Expanded)],
        };
    }
}
