using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Emitting;

/// <summary>A run-time buffer and the formulas of its entries.</summary>
/// <param name="Alias">Its name as a local.</param>
/// <param name="Buffer">Where it is found.</param>
/// <param name="Entries">Its entries, row by row.</param>
internal sealed record Fill(string Alias, string Buffer, IReadOnlyList<Expr> Entries)
{
    private const int TableFrom = 12;

    private (Fill Start, Expr Scale, Fill Slope)? Affine { get; } = FindAffine(Buffer, Entries);

    public static List<Fill> ForStep(FilterPlan plan)
    {
        List<Fill> fills = plan.Step switch
        {
            FormulaStep { Evaluated: var (mapping, q) } =>
            [
                mapping.Nonlinear is null ? new("offset", "Step.Offset", mapping.Offset) : new("mean", "Step.Mean", mapping.Nonlinear),
                new("f", "Step.F", mapping.Jacobian.Entries),
                new("g", "Step.G", mapping.InputJacobian.Entries),
                new("q", "Step.Q", new Matrix<Expr>(q.Rows, q.Rows, (i, j) => j >= i ? q[i, j] : plan.Model.Pool.Zero).Entries),
            ],
            NumericStep { System: var system } =>
            [
                .. system.Rates is null ? Jacobians(system) : [],
                new("density", "_system.Density", system.Density.Entries),
                new("held", "_system.Held", system.Held.Entries),
                new("added", "_system.Added", system.Added.Entries),
            ],
            _ => [],
        };
        return plan.Noise.Whole is { } noise ? [.. fills, new("noise", "Step.Noise", noise.Entries)] : fills;
    }

    /// <summary>The value of a linear mapping as formulas, when it has so few terms that this beats a loop over its matrices.</summary>
    public static Fill? ForValue(Mapping mapping, StructVariables state, Expr[] inputs, string alias, string buffer) =>
        mapping.Nonlinear is null && mapping.Formulas.Count(entry => !entry.IsZero) <= 100
            ? new(alias, buffer, mapping.At(state.Symbols, inputs))
            : null;

    /// <summary>A and the noise density of a model that has a Kalman–Bucy filter, written into the caller's arrays.</summary>
    public static List<Fill> ForContinuous(BoundModel model) =>
        model is { IsTimeInvariant: true, Dynamics.IsContinuous: true, Noise: null or { Kind: Specs.NoiseKind.Density } }
        && model.InputDeviations.All(deviation => deviation.IsZero)
            ?
            [
                new("", "a", model.Dynamics.Mapping.Jacobian.Entries),
                new("", "density", Discretizer.Spread(model, Specs.NoiseKind.Density).Entries),
            ]
            : [];

    /// <summary>What an integrator asks for at each of its stages.</summary>
    public static List<Fill> ForRates(FilterPlan plan) =>
        plan.Step is NumericStep { System: { Rates: { } rates } system }
            ? [new("rates", "_system.Rates", rates), .. Jacobians(system)]
            : [];

    public static List<Fill> ForSensor(BoundSensor sensor, int index)
    {
        var buffers = CSharp.Element("Sensors", index);
        var mapping = sensor.Mapping;
        var pool = sensor.R[0, 0].Pool;

        // A standard deviation that turns out negative must not pass as its square.
        var r = new Matrix<Expr>(sensor.Size, sensor.Size, (i, j) =>
            i == j && sensor.Deviations[i].Variability > Variability.Parameter
                ? (sensor.Deviations[i] >= pool.Zero).Select(sensor.R[i, i], pool.NaN)
                : sensor.R[i, j]
        );
        return
        [
            mapping.Nonlinear is null
                ? new("offset", buffers + ".Offset", mapping.Offset)
                : new("expected", buffers + ".Expected", mapping.Nonlinear),
            new("h", buffers + ".H", mapping.Jacobian.Entries),
            new("r", buffers + ".R", r.Entries),
            new("cross", buffers + ".CrossCovariance", sensor.CrossCovariance?.Transpose().Entries ?? []),
        ];
    }

    // Finds a full matrix such as I + A·dt, which is start + scale·slope for one scale that varies, and so is filled by a vector loop.
    private static (Fill Start, Expr Scale, Fill Slope)? FindAffine(string buffer, IReadOnlyList<Expr> entries)
    {
        var varying = entries.Where(entry => entry.Variability > Variability.Parameter).ToList();
        if (varying.Count < Math.Max(32, entries.Count / 4))
            return null;

        var scale = Traversal.Symbols([varying[0]]).First(symbol => symbol.Variability > Variability.Parameter);
        var atZero = Traversal.Substitution([scale], [scale.Pool.Zero]);
        if (
            Traversal.Symbols(varying).Any(symbol => symbol.Variability > Variability.Parameter && symbol != scale)
            || !Differentiator.AreAffine(varying, [scale])
        )
        {
            return null;
        }
        if (new Grouping([scale]).SumsUnscaledVariable(varying))
            return null;

        string field = $"_{Regex.Replace(buffer, @"\W", "")}";
        return (
            new("", field + "Start", [.. entries.Select(atZero)]),
            scale,
            new("", field + "Slope", Differentiator.Jacobian(entries, [scale]).Entries)
        );
    }

    /// <summary>The declarations of the arrays that it needs.</summary>
    public IEnumerable<string> Fields() =>
        Affine is var (start, _, slope)
            ? new[] { start, slope }.Select(part =>
                $"private readonly double[] {part.Buffer} = new double[{Invariant.Text(Entries.Count)}];"
            )
            : [];

    /// <summary>Writes the entries that stay as they are until the model is set again. Zeros are there already.</summary>
    public void WriteFixed(Statements body)
    {
        Affine?.Start.WriteFixed(body);
        Affine?.Slope.WriteFixed(body);
        var entries = Indexed().Where(entry => entry.Value.Variability <= Variability.Parameter && !entry.Value.IsZero).ToList();
        if (entries.FindAll(entry => entry.Value.Op == Op.Number) is { Count: >= TableFrom } table)
        {
            string indices = CSharp.Array("int", table.Select(entry => Invariant.Text(entry.Index)));
            body.Add(
                $"Rt::Scalar.Scatter({Buffer}, {indices}, {CSharp.Array("double", table.Select(entry => CSharp.Literal(entry.Value.Value!.Value)))});"
            );
            entries.RemoveAll(entry => entry.Value.Op == Op.Number);
        }

        entries.ForEach(entry => body.Assign(CSharp.Element(Buffer, entry.Index), entry.Value));
    }

    /// <summary>Writes the entries that change from call to call.</summary>
    public void WriteVarying(Statements body)
    {
        if (Affine is var (start, scale, slope))
        {
            body.Add(x => $"Rt::Scalar.Affine({Alias}, {start.Buffer}, {x[0]}, {slope.Buffer});", scale);
            return;
        }

        foreach (var (index, value) in Indexed().Where(entry => entry.Value.Variability > Variability.Parameter))
            body.Assign(CSharp.Element(Alias, index), value);
    }

    /// <summary>Writes into a buffer whose zeros are there already.</summary>
    public void WriteNonzero(Statements body)
    {
        foreach (var (index, value) in Indexed().Where(entry => !entry.Value.IsZero))
            body.Assign(CSharp.Element(Alias, index), value);
    }

    public void WriteAll(Statements body)
    {
        foreach (var (index, value) in Indexed())
            body.Assign(CSharp.Element(Alias, index), value);
    }

    private static Fill[] Jacobians(ContinuousSystem system) =>
        [new("a", "_system.A", system.A.Entries), new("b", "_system.B", system.B.Entries)];

    private IEnumerable<(int Index, Expr Value)> Indexed() => Entries.Select((value, index) => (index, value));
}
