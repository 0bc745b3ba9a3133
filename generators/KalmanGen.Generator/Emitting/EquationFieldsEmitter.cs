using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the fields of the model's equations:
/// <code>
/// internal double fVelocityVelocity; // exp(-Drag/Mass*dt)
/// internal double Jitter;
/// private double _dt = double.NaN;
/// </code>
/// </summary>
internal static class EquationFieldsEmitter
{
    // A formula that is longer than a line would not help the reader.
    private const int MaxCommentLength = 120;

    // The formula of a switching function is there to be recognised in a message, for which its start is enough.
    private const int MaxSwitchLength = 80;

    public static void Emit(CodeWriter code, LoweredFilter filter)
    {
        var model = filter.Plan.Model;
        var layout = filter.Equations;
        var print = FormulaPrinter.Create();
        code.Gap();
        code.Lines(layout.Fields.Select(field => Hoisted(field, print)));

        string size = Invariant.Text(model.Size);
        if (model.Prior is not null)
            code.Line($"internal readonly double[] PriorMean = new double[{size}], PriorVariance = new double[{size}];");
        if (filter.Plan.Step is NumericStep step)
            code.Line(ContinuousSystem(step, model.Spec.Dynamics.Steps, print));
        if (layout.Fields.Any(field => field.DependsOnDt))
            code.Line("private double _dt = double.NaN;");
        if (model.Requirements.Covariances.Count > 0)
            code.Line("private double[] _tested = null!;");
        foreach (var (kind, length) in layout.Spills)
            code.Line(Array(ValueTypes.Of(kind), ValueTypes.SpillArray(kind), length));
        foreach (var (name, length) in layout.Arrays)
            code.Line(Array("double", name, length));
    }

    private static string Hoisted(HoistedField field, Func<Expr, string> print)
    {
        string declaration = $"internal {ValueTypes.Of(field.Value.Kind)} {CSharp.Identifier(field.Name)};";
        string formula = print(field.Value);
        return formula.Length < MaxCommentLength && formula != field.Name ? $"{declaration} // {formula}" : declaration;
    }

    private static string Array(string type, string name, int length) =>
        $"private readonly {type}[] {name} = new {type}[{Invariant.Text(length)}];";

    private static string ContinuousSystem(NumericStep step, int fixedSteps, Func<Expr, string> print)
    {
        List<string> arguments =
        [
            Invariant.Text(step.System.A.Rows),
            Invariant.Text(step.System.B.Columns),
            "linear: " + CSharp.Literal(step.System.Rates is null),
            "steps: " + Invariant.Text(fixedSteps),
        ];
        if (step.Switches.Count > 0)
        {
            arguments.Add(CSharp.Literal(string.Concat(step.Switches.Select(found => (char)found.Kind))));
            arguments.Add(CSharp.Strings(step.Switches.Select(found => Shortened(print(found.Value)))));
        }

        return $"private readonly Rt::ContinuousSystem _system = new Rt::ContinuousSystem({string.Join(", ", arguments)});";
    }

    private static string Shortened(string formula) =>
        formula.Length <= MaxSwitchLength ? formula : formula.Substring(0, MaxSwitchLength) + "...";
}
