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
    // The powers of A that are shown. This many cover a chain of five integrators.
    private const int MaxPowers = 4;

    // An imaginary part below this is the rounding error of an eigenvalue of about 1, so its pole is real.
    private const double RealPoleTolerance = 1e-12;

    private readonly KalmanFilter _filter = model.CreateFilter();
    private readonly Generator.Binding.BoundModel _bound = model.Plan.Model;

    public static Explanation Explain(HostedModel model, double dt, int digits)
    {
        var derivation = Explainer.Explain(model.Plan);
        var workings = new Workings(model, dt, digits);
        string step = model.Plan.UsesDt ? $" for dt = {dt}" : "";
        var sections = derivation.Sections.Select(workings.WithPowers).ToList();
        sections.Add(new("Numbers" + step, [.. workings.Parameters(), .. Attempt(workings.Step), .. Attempt(workings.Sensors)]));
        sections.Add(new("Steady state" + step, Attempt(workings.Steady)));
        return derivation with { Sections = sections };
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

    // The powers follow the sentence that says that A is nilpotent.
    private Section WithPowers(Section section) =>
        section.Title == "Structure" ? new(section.Title, [.. section.Items.Take(1), .. Powers(), .. section.Items.Skip(1)]) : section;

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

    private IEnumerable<Item> Parameters()
    {
        var settings = _filter.Layout.Parameters.Zip(_filter.Equations.ParameterValues, (name, value) => $"{name} = {value}").ToList();
        if (settings.Count > 0)
            yield return new Paragraph($"Parameters: {string.Join(", ", settings)}.");
    }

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

    // An H of plain numbers stands in the derivation already.
    private IEnumerable<Item> Sensors() =>
        Enumerable
            .Range(0, _bound.Sensors.Count)
            .Where(index => _bound.Sensors[index].Mapping.Jacobian.Entries.Any(entry => entry.Op != Op.Number))
            .SelectMany(index => Attempt(() => Sensor(index)));

    private IEnumerable<Item> Sensor(int index)
    {
        var sensor = _bound.Sensors[index];
        var h = Inspection.Jacobian(_filter.Equations, index, _filter.Belief.Mean);
        return [new Paragraph($"For {sensor.Name}:"), Equation("H", h, model.States, sensor.Variables.Names)];
    }

    private IEnumerable<Item> Steady()
    {
        var steady = SteadyState.Solve(_filter, dt);
        string[] readings = [.. _bound.Sensors.SelectMany(sensor => sensor.Variables.Names.Select(name => $"{sensor.Name}.{name}"))];
        yield return new Paragraph("With each sensor read once per step, the gain K and the covariance P after an update settle at:");
        yield return Equation("K", steady.Gain, readings);
        yield return Equation("P", steady.Covariance, model.States);

        // Of a complex pair, the upper pole stands for both.
        string poles = string.Join(", ", steady.Poles.Where(pole => pole.Imaginary > -RealPoleTolerance).Select(Describe));
        yield return new Paragraph($"Poles of (I − K H) F: {poles}. The largest has modulus {Round(steady.Poles[0].Magnitude)}.");
    }

    private string Describe(System.Numerics.Complex pole) =>
        Math.Abs(pole.Imaginary) < RealPoleTolerance ? $"{Round(pole.Real)}" : $"{Round(pole.Real)} ± {Round(pole.Imaginary)}i";

    private double Round(double value) =>
        double.Parse(value.ToString($"G{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);

    private Equation Equation(string name, Numbers values, string[] columns, string[]? rows = null) =>
        new(name, new(values.RowCount, values.ColumnCount, (i, j) => _bound.Pool.Real(Round(values[i, j]))), rows ?? model.States, columns);
}
