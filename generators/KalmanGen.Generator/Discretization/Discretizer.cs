using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Discretization;

/// <summary>Derives a model's step.</summary>
internal static class Discretizer
{
    public static StepModel Derive(BoundModel model)
    {
        var pool = model.Pool;
        var mapping = model.Dynamics.Mapping;
        var inputNoise = pool.Diagonal(Array.ConvertAll(model.InputDeviations, deviation => deviation.Pow(2)));
        if (!model.Dynamics.IsContinuous)
        {
            var formulas = new StepFormulas(
                mapping,
                Spread(model, NoiseKind.Covariance).Plus(pool.Congruence(mapping.InputJacobian, inputNoise))
            );
            return new FormulaStep(formulas, formulas, Origin: null);
        }

        var held = model.Noise is { Kind: NoiseKind.Held } noise ? noise : new(NoiseKind.Held, pool.Zeros(model.Size, 0), pool.Zeros(0, 0));
        var system = new ContinuousSystem(
            mapping.Jacobian,
            mapping.InputJacobian.Beside(Matrix.Column(mapping.Offset)).Beside(held.L),
            Spread(model, NoiseKind.Density),
            pool.BlockDiagonal(pool.BlockDiagonal(inputNoise, pool.Zeros(1, 1)), Upper(held.Value)),
            Spread(model, NoiseKind.Covariance),
            mapping.Nonlinear
        );

        var increments = IncrementForm.Find(model);
        system = increments?.WithDrives(system) ?? system;
        if (
            mapping.Nonlinear is not null
            || ClosedForm.Find(system.A, system.B, system.Density, model.Variables.Dt.Symbol) is not { } closed
        )
        {
            var numeric = Numeric(system, system.Rates is null ? [] : SwitchFinder.Find(model, system.Rates, system.B.Columns));
            return numeric with { Mean = increments?.Mean(numeric) };
        }

        StepFormulas Assemble(Responses<Expr> responses) =>
            new(
                new(responses.F, responses.G.Slice(0, inputNoise.Rows), responses.G.Column(inputNoise.Rows))
                {
                    Grouped = increments?.Mean(responses.F, responses.G),
                },
                responses.Q.Plus(pool.Congruence(responses.G, system.Held)).Plus(system.Added)
            );

        return new FormulaStep(Assemble(closed.Stable), Assemble(closed.Textbook), closed);
    }

    /// <summary>L·noise·Lᵀ when the model's noise is of this kind, and otherwise zero.</summary>
    public static Matrix<Expr> Spread(BoundModel model, NoiseKind kind) =>
        model.Noise is { } noise && noise.Kind == kind
            ? model.Pool.Congruence(noise.L, Upper(noise.Value))
            : model.Pool.Zeros(model.Size, model.Size);

    private static Matrix<Expr> Upper(Matrix<Expr> matrix) => Matrix.Symmetric(matrix.Rows, (i, j) => matrix[i, j]);

    private static NumericStep Numeric(ContinuousSystem system, List<Switch> switches)
    {
        static Matrix<bool> Through(Matrix<bool> gain, Matrix<Expr> covariance) =>
            Graph.Compose(Graph.Compose(gain, covariance.Pattern()), gain.Transpose());

        var reach = Graph.Reach(SwitchFinder.Pattern(system.A, switches, firstColumn: 0));
        var driven = SwitchFinder.Pattern(system.B, switches, firstColumn: system.A.Columns);
        var white = Through(reach, system.Density);
        var held = Through(Graph.Compose(reach, driven), system.Held);
        return new(system, switches, reach, new(reach.Rows, reach.Rows, (i, j) => white[i, j] || held[i, j] || !system.Added[i, j].IsZero));
    }
}
