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
    // This floor, near the smallest normal double, keeps a step so short that the products underflow from being refused.
    private const double UnderflowFloor = 1e-300;

    public IEnumerable<Expr> Formulas => Conditions.Select(condition => condition.Holds).Concat(Whole?.Entries ?? []);

    public static NoiseChecks For(BoundModel model)
    {
        var zero = model.Pool.Zero;
        var print = FormulaPrinter.Create();
        var conditions = new List<(Expr Holds, string Problem)>();
        foreach (var deviation in Varying(model.InputDeviations))
            conditions.Add((deviation >= zero, $"the input's standard deviation {print(deviation)} is negative or NaN"));
        if (model.Noise is null || !Varying(model.Noise.Value.Entries).Any())
            return new(conditions, null, "");

        var noise = model.Noise.Value;
        string subject = $"the process noise {model.Noise.Kind}";
        var symbols = Traversal.Symbols(noise.Entries).Where(symbol => symbol.Variability > Variability.Constant);
        string uses = string.Join(", ", symbols.Select(symbol => symbol.Name));
        string problem = $"{subject}, which depends on {uses}, is not symmetric and positive semidefinite";
        var blocks = Graph.Islands(noise.Pattern());
        if (!blocks.All(block => HasSimpleTest(noise, block)))
            return new(conditions, noise, problem);

        foreach (var variance in Varying(noise.Diagonal()))
            conditions.Add((variance >= zero, $"{subject} has the negative or NaN variance {print(variance)}"));

        var pairTests = blocks.Where(block => block.Length == 2).Select(pair => IsCorrelationAtMostOne(noise, pair[0], pair[1]));
        conditions.AddRange(pairTests.Distinct().Select(holds => (holds, problem)));
        return new(conditions, null, problem);
    }

    // What depends on the parameters alone is tested when the model is set.
    private static IEnumerable<Expr> Varying(IEnumerable<Expr> values) =>
        values.Where(value => value.Variability > Variability.Parameter).Distinct();

    private static bool HasSimpleTest(Matrix<Expr> noise, int[] block) =>
        block.Length == 1 || (block.Length == 2 && noise[block[0], block[1]] == noise[block[1], block[0]]);

    private static Expr IsCorrelationAtMostOne(Matrix<Expr> noise, int i, int j)
    {
        var pool = noise[i, j].Pool;
        var slack = pool.Real(1 + CovarianceTest.Tolerance);
        return noise[i, j].Pow(2) <= slack * noise[i, i] * noise[j, j] + pool.Real(UnderflowFloor);
    }
}
