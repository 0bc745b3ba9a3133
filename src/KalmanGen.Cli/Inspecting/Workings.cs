using System.Globalization;
using KalmanGen.Cli.Hosting;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Explaining;
using KalmanGen.Runtime;
using Numbers = MathNet.Numerics.LinearAlgebra.Matrix<double>;

namespace KalmanGen.Cli.Inspecting;

/// <summary>Adds to a model's derivation what takes its compiled code: the matrices in numbers, and the steady state.</summary>
internal sealed class Workings(HostedModel model, double dt, int digits)
{
    private const int MaxPowers = 4;

    private readonly KalmanFilter _filter = model.CreateFilter();
    private readonly Generator.Binding.BoundModel _bound = model.Plan.Model;

    public static Explanation Explain(HostedModel model, double dt, int digits)
    {
        var derivation = Explainer.Explain(model.Plan);
        var workings = new Workings(model, dt, digits);
        string step = model.Plan.UsesDt ? $" for dt = {dt}" : "";
        return derivation with
        {
            Sections =
            [
                .. derivation.Sections.Select(section =>
                    section.Title == "Structure"
                        ? section with
                        {
                            Items = [.. section.Items.Take(1), .. workings.Powers(), .. section.Items.Skip(1)],
                        }
                        : section
                ),
                new("Numbers" + step, [.. workings.Parameters(), .. Attempt(workings.Step), .. Attempt(workings.Sensors)]),
                new("Steady state" + step, Attempt(workings.Steady)),
            ],
        };
    }

    private static List<Item> Attempt(Func<IEnumerable<Item>> work)
    {
        try
        {
            return [.. work()];
        }
        catch (InvalidOperationException exception)
        {
            return [new Paragraph(exception.Message)];
        }
    }

    // The powers of a nilpotent A, which are the terms of its exponential.
    private IEnumerable<Item> Powers()
    {
        if (
            model.Plan.Step is not Generator.Discretization.FormulaStep { Origin.Blocks: var blocks }
            || blocks.Any(block => block.States.Length > 1 || !block.Mean.IsZero)
        )
        {
            yield break;
        }

        var a = _bound.Dynamics.Mapping.Jacobian;
        var power = _bound.Pool.Product(a, a);
        for (int k = 2; k <= MaxPowers && !power.IsZero(); k++, power = _bound.Pool.Product(power, a))
            yield return new Equation($"A^{k}", power, model.States, model.States);
    }

    private IEnumerable<Item> Parameters() =>
        _filter.Layout.Parameters.Length == 0
            ? []
            :
            [
                new Paragraph(
                    $"Parameters: {string.Join(", ", _filter.Layout.Parameters.Zip(_filter.Equations.ParameterValues, (name, value) => $"{name} = {value}"))}."
                ),
            ];

    private IEnumerable<Item> Step()
    {
        var step = Inspection.Linearize(_filter.Equations, _filter.Belief.Mean, dt);
        if (!_bound.IsTimeInvariant)
            yield return new Paragraph("These are taken at the prior mean, with inputs and known members at 0.");
        yield return Equation("F", step.F, model.States);
        if (step.G.ColumnCount > 0)
            yield return Equation("G", step.G, _bound.Variables.Input.Names);
        yield return Equation("Q", step.Q, model.States);
    }

    private IEnumerable<Item> Sensors() =>
        _bound
            .Sensors.Index()
            .Where(sensor => sensor.Item.Mapping.Jacobian.Entries.Any(entry => entry.Op != Op.Number))
            .SelectMany(sensor =>
                Attempt(() =>
                    [
                        new Paragraph($"For {sensor.Item.Name}:"),
                        Equation(
                            "H",
                            Inspection.Jacobian(_filter.Equations, sensor.Index, _filter.Belief.Mean),
                            model.States,
                            sensor.Item.Variables.Names
                        ),
                    ]
                )
            );

    private IEnumerable<Item> Steady()
    {
        var steady = SteadyState.Solve(_filter, dt);
        string Pole(System.Numerics.Complex pole) =>
            Math.Abs(pole.Imaginary) < 1e-12 ? $"{Round(pole.Real)}" : $"{Round(pole.Real)} ± {Round(pole.Imaginary)}i";

        yield return new Paragraph("With each sensor read once per step, the gain K and the covariance P after an update settle at:");
        yield return Equation(
            "K",
            steady.Gain,
            [.. _bound.Sensors.SelectMany(sensor => sensor.Variables.Names.Select(name => $"{sensor.Name}.{name}"))]
        );
        yield return Equation("P", steady.Covariance, model.States);
        yield return new Paragraph(
            $"Poles of (I − K H) F: {string.Join(", ", steady.Poles.Where(pole => pole.Imaginary > -1e-12).Select(Pole))}. The largest has modulus {Round(steady.Poles[0].Magnitude)}."
        );
    }

    private double Round(double value) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private Equation Equation(string name, Numbers values, string[] columns, string[]? rows = null) =>
        new(name, new(values.RowCount, values.ColumnCount, (i, j) => _bound.Pool.Real(Round(values[i, j]))), rows ?? model.States, columns);
}
