using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>
/// Which formulas go into which of the library's buffers. The constructor writes the fixed entries of each, and the method
/// that evaluates it writes the others.
/// </summary>
internal sealed class EquationFills
{
    public EquationFills(FilterPlan plan)
    {
        Step = OfStep(plan);
        if (plan.Step is NumericStep numeric)
        {
            Rates = OfRates(numeric.System);
            Switches = OfSwitches(numeric.Switches);
        }

        Sensors = [.. plan.Model.Sensors.Select(OfSensor)];

        var stepFormulas = Step.SelectMany(fill => fill.Entries).Concat(plan.Noise.Formulas);
        KeepsStep = Rates.Count == 0 && stepFormulas.MostVariable() <= Variability.Step;
    }

    /// <summary>What is evaluated once for each prediction.</summary>
    public List<BufferFill> Step { get; }

    /// <summary>What an integrator asks for at each of its stages. It is empty unless the rates are nonlinear.</summary>
    public List<BufferFill> Rates { get; } = [];

    /// <summary>The values and the gradients of the switching functions, if there are any.</summary>
    public List<BufferFill> Switches { get; } = [];

    public List<List<BufferFill>> Sensors { get; }

    /// <summary>Whether the buffers of a step stay right while dt repeats.</summary>
    public bool KeepsStep { get; }

    public IEnumerable<BufferFill> All => Step.Concat(Rates).Concat(Switches).Concat(Sensors.SelectMany(sensor => sensor));

    private static BufferFill Fill(Slot owner, string buffer, string alias, IReadOnlyList<Expr> entries, bool inBlocks = false) =>
        new(owner.Member(buffer), entries, alias) { IsWrittenInBlocks = inBlocks };

    private static List<BufferFill> OfStep(FilterPlan plan)
    {
        var fills = plan.Step switch
        {
            FormulaStep formulas => OfFormulas(formulas.Evaluated, plan.Model.Pool),
            NumericStep numeric => OfSystem(numeric.System),
            _ => [],
        };
        if (plan.Noise.Whole is { } noise)
            fills.Add(Fill(RuntimeSlots.Step, "Noise", "noise", noise.Entries));
        return fills;
    }

    private static List<BufferFill> OfFormulas(StepFormulas formulas, ExprPool pool)
    {
        var step = RuntimeSlots.Step;
        var (mapping, q) = formulas;
        bool inBlocks = BlockFill.AppliesTo(mapping);
        var upperQ = new Matrix<Expr>(q.Rows, q.Rows, (i, j) => j >= i ? q[i, j] : pool.Zero);
        return
        [
            mapping.Nonlinear is null
                ? Fill(step, "Offset", "offset", mapping.Offset)
                : Fill(step, "Mean", "mean", mapping.Nonlinear, inBlocks),
            Fill(step, "F", "f", mapping.Jacobian.Entries, inBlocks),
            Fill(step, "G", "g", mapping.InputJacobian.Entries, inBlocks),
            Fill(step, "Q", "q", upperQ.Entries, inBlocks),
        ];
    }

    private static List<BufferFill> OfSystem(ContinuousSystem system) =>
        [
            .. system.Rates is null ? Jacobians(system) : [],
            Fill(RuntimeSlots.ContinuousSystem, "Density", "density", system.Density.Entries),
            Fill(RuntimeSlots.ContinuousSystem, "Held", "held", system.Held.Entries),
            Fill(RuntimeSlots.ContinuousSystem, "Added", "added", system.Added.Entries),
        ];

    private static List<BufferFill> OfRates(ContinuousSystem system) =>
        system.Rates is null ? [] : [Fill(RuntimeSlots.ContinuousSystem, "Rates", "rates", system.Rates), .. Jacobians(system)];

    private static BufferFill[] Jacobians(ContinuousSystem system) =>
        [Fill(RuntimeSlots.ContinuousSystem, "A", "a", system.A.Entries), Fill(RuntimeSlots.ContinuousSystem, "B", "b", system.B.Entries)];

    private static List<BufferFill> OfSwitches(IReadOnlyList<Switch> switches)
    {
        if (switches.Count == 0)
            return [];

        return
        [
            Fill(RuntimeSlots.ContinuousSystem, "Switches", "switches", [.. switches.Select(found => found.Value)]),
            Fill(RuntimeSlots.ContinuousSystem, "SwitchGradients", "gradients", [.. switches.SelectMany(found => found.Gradient)]),
        ];
    }

    private static List<BufferFill> OfSensor(BoundSensor sensor, int index)
    {
        var buffers = RuntimeSlots.Sensors[index];
        var mapping = sensor.Mapping;
        bool inBlocks = BlockFill.AppliesTo(mapping);
        var r = new Matrix<Expr>(sensor.Size, sensor.Size, (i, j) => i == j ? CheckedVariance(sensor, i) : sensor.R[i, j]);
        return
        [
            mapping.Nonlinear is null
                ? Fill(buffers, "Offset", "offset", mapping.Offset)
                : Fill(buffers, "Expected", "expected", mapping.Nonlinear, inBlocks),
            Fill(buffers, "H", "h", mapping.Jacobian.Entries, inBlocks),
            Fill(buffers, "R", "r", r.Entries),
            Fill(buffers, "CrossCovariance", "cross", sensor.CrossCovariance?.Transpose().Entries ?? []),
        ];
    }

    // A standard deviation that turns out negative must not pass as its square.
    private static Expr CheckedVariance(BoundSensor sensor, int component)
    {
        var deviation = sensor.Deviations[component];
        var variance = sensor.R[component, component];
        if (deviation.Variability <= Variability.Parameter)
            return variance;
        return (deviation >= deviation.Pool.Zero).Select(variance, deviation.Pool.NaN);
    }
}
