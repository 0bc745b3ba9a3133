using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>The tests that a step makes of noise that depends on dt or on the input.</summary>
/// <param name="Conditions">What must hold, with the words for when it does not.</param>
/// <param name="Whole">The process noise, when it is too entangled for conditions and has to be tested as a matrix.</param>
/// <param name="Problem">The words for when the process noise is no covariance.</param>
internal sealed record NoiseChecks(IReadOnlyList<(Expr Holds, string Problem)> Conditions, Matrix<Expr>? Whole, string Problem)
{
    public IEnumerable<Expr> Formulas => Conditions.Select(condition => condition.Holds).Concat(Whole?.Entries ?? []);

    public static NoiseChecks For(BoundModel model)
    {
        var pool = model.Pool;
        var print = FormulaPrinter.Create();
        var conditions = model
            .InputDeviations.Where(deviation => deviation.Variability > Variability.Parameter)
            .Distinct()
            .Select(deviation => (deviation >= pool.Zero, $"the input's standard deviation {print(deviation)} is negative or NaN"))
            .ToList();
        if (model.Noise is not { Value: var noise } || noise.Entries.MostVariable() <= Variability.Parameter)
            return new(conditions, null, "");

        string uses = string.Join(
            ", ",
            Traversal.Symbols(noise.Entries).Where(symbol => symbol.Variability > Variability.Constant).Select(symbol => symbol.Name)
        );
        string problem = $"the process noise {model.Noise.Kind}, which depends on {uses}, is not symmetric and positive semidefinite";
        var islands = Graph.Islands(noise.Pattern());
        if (
            islands.Any(island =>
                island.Length > 2 || noise[island[0], island[island.Length - 1]] != noise[island[island.Length - 1], island[0]]
            )
        )
        {
            return new(conditions, noise, problem);
        }

        conditions.AddRange(
            noise
                .Diagonal()
                .Where(variance => variance.Variability > Variability.Parameter)
                .Distinct()
                .Select(variance =>
                    (variance >= pool.Zero, $"the process noise {model.Noise.Kind} has the negative or NaN variance {print(variance)}")
                )
        );

        // The small floor keeps a step so short that the products underflow from being refused.
        var slack = pool.Real(1 + CovarianceTest.Tolerance);
        var floor = pool.Real(1e-300);
        conditions.AddRange(
            islands
                .Where(island => island.Length == 2)
                .Select(pair => noise[pair[0], pair[1]].Pow(2) <= slack * noise[pair[0], pair[0]] * noise[pair[1], pair[1]] + floor)
                .Distinct()
                .Select(holds => (holds, problem))
        );
        return new(conditions, null, problem);
    }
}
