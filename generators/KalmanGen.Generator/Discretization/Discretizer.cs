using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Discretization;

/// <summary>Derives a model's step.</summary>
internal static class Discretizer
{
    public static StepModel Derive(BoundModel model)
    {
        var inputNoise = model.Pool.Diagonal(Array.ConvertAll(model.InputDeviations, deviation => deviation.Pow(2)));
        return model.Dynamics.IsContinuous ? OfContinuous(model, inputNoise) : OfDiscrete(model, inputNoise);
    }

    /// <summary>L·noise·Lᵀ when the model's noise is of this kind, and otherwise zero.</summary>
    public static Matrix<Expr> StateNoise(BoundModel model, NoiseKind kind) =>
        model.Noise is { } noise && noise.Kind == kind
            ? model.Pool.Congruence(noise.L, FromUpperTriangle(noise.Value))
            : model.Pool.Zeros(model.Size, model.Size);

    private static FormulaStep OfDiscrete(BoundModel model, Matrix<Expr> inputNoise)
    {
        var formulas = BlockNoise.Assemble(model.Dynamics.Mapping, StateNoise(model, NoiseKind.Covariance), inputNoise);
        return new FormulaStep(formulas, formulas, Origin: null);
    }

    private static StepModel OfContinuous(BoundModel model, Matrix<Expr> inputNoise)
    {
        var system = ContinuousSystemOf(model, inputNoise);
        var increments = IncrementForm.Find(model);
        system = increments?.WithDrives(system) ?? system;

        var closed = system.Rates is null ? ClosedForm.Find(system.A, system.B, system.Density, model.Variables.Dt.Symbol) : null;
        if (closed is null)
        {
            var switches = system.Rates is null ? [] : SwitchFinder.Find(model, system.Rates, system.B.Columns);
            var numeric = Numeric(system, switches);
            return numeric with { Mean = increments?.Mean(numeric) };
        }

        StepFormulas Assemble(Responses<Expr> responses)
        {
            int inputs = inputNoise.Rows;
            var mapping = new Mapping(responses.F, responses.G.Slice(0, inputs), Offset: responses.G.Column(inputs))
            {
                Grouped = increments?.Mean(responses.F, responses.G),
            };
            var q = responses.Q.Plus(model.Pool.Congruence(responses.G, system.Held)).Plus(system.Added);
            return new StepFormulas(mapping, q);
        }

        return new FormulaStep(Assemble(closed.Stable), Assemble(closed.Textbook), closed);
    }

    private static ContinuousSystem ContinuousSystemOf(BoundModel model, Matrix<Expr> inputNoise)
    {
        var pool = model.Pool;
        var mapping = model.Dynamics.Mapping;
        var held = model.Noise is { Kind: NoiseKind.Held } noise ? noise : new(NoiseKind.Held, pool.Zeros(model.Size, 0), pool.Zeros(0, 0));
        var constantDriveNoise = pool.Zeros(1, 1);
        return new ContinuousSystem(
            A: mapping.Jacobian,
            B: mapping.InputJacobian.Beside(Matrix.Column(mapping.Offset)).Beside(held.L),
            Density: StateNoise(model, NoiseKind.Density),
            Held: pool.BlockDiagonal(pool.BlockDiagonal(inputNoise, constantDriveNoise), FromUpperTriangle(held.Value)),
            Added: StateNoise(model, NoiseKind.Covariance),
            Rates: mapping.Nonlinear
        );
    }

    private static Matrix<Expr> FromUpperTriangle(Matrix<Expr> matrix) => Matrix.Symmetric(matrix.Rows, (i, j) => matrix[i, j]);

    // A numeric step has no formulas, but the entries of its F and Q that can be nonzero are known.
    private static NumericStep Numeric(ContinuousSystem system, List<Switch> switches)
    {
        static Matrix<bool> Through(Matrix<bool> gain, Matrix<Expr> covariance) =>
            Graph.Compose(Graph.Compose(gain, covariance.Pattern()), gain.Transpose());

        var reach = Graph.Reach(SwitchFinder.Pattern(system.A, switches, firstColumn: 0));
        var driven = SwitchFinder.Pattern(system.B, switches, firstColumn: system.A.Columns);
        var white = Through(reach, system.Density);
        var held = Through(Graph.Compose(reach, driven), system.Held);
        var noise = new Matrix<bool>(reach.Rows, reach.Rows, (i, j) => white[i, j] || held[i, j] || !system.Added[i, j].IsZero);
        return new NumericStep(system, switches, Transition: reach, noise);
    }
}
