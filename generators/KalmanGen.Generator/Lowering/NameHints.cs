using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Lowering;

/// <summary>
/// Names after the user's members, such as <c>fPositionVelocity</c>, for the entries of a model's matrices. A hint never causes a
/// local or a field, but names one that a value gets for another reason. A value that stands in several places keeps its first hint.
/// </summary>
internal sealed class NameHints
{
    private readonly Dictionary<Expr, string> _hints = [];
    private readonly Func<Expr, Expr> _expandPowers;

    private NameHints(Func<Expr, Expr> expandPowers) => _expandPowers = expandPowers;

    public static IReadOnlyDictionary<Expr, string> Of(FilterPlan plan, Func<Expr, Expr> expandPowers)
    {
        var hints = new NameHints(expandPowers);
        foreach (var (name, value) in BlockHints.Of(plan.Model))
            hints.Add(value, name);
        hints.AddStep(plan.Step, plan.Model.Variables);
        foreach (var sensor in plan.Model.Sensors)
            hints.AddSensor(sensor, plan.Model.Variables.State.Names);

        var unrolled = plan.Updates.Prepend<Unrolled?>(plan.Predict).OfType<Unrolled>();
        foreach (var stage in unrolled.SelectMany(step => step.Stages))
        {
            foreach (var (name, value) in stage.Values.Concat(stage.Intermediates))
                hints.Add(value, name);
        }

        return hints._hints;
    }

    private void AddStep(StepModel step, Variables variables)
    {
        string[] states = variables.State.Names;
        if (step is FormulaStep { Evaluated: var (mapping, q) })
        {
            AddMatrix("f", mapping.Jacobian, states, states);
            AddMatrix("g", mapping.InputJacobian, states, variables.Input.Names);
            AddMatrix("q", q, states, states);
            AddVector("predicted", mapping.Nonlinear ?? [], states);
        }
        else if (step is NumericStep { System: var system })
        {
            AddMatrix("a", system.A, states, states);
            AddVector("rateOf", system.Rates ?? [], states);
        }
    }

    private void AddSensor(BoundSensor sensor, string[] states)
    {
        string[] components = sensor.Variables.Names;
        AddVector("expected", sensor.Mapping.Nonlinear ?? [], components);
        AddMatrix("h", sensor.Mapping.Jacobian, components, states);
        AddVector("r", sensor.R.Diagonal(), components);
        AddMatrix("r", sensor.R, components, components);
    }

    private void AddVector(string prefix, Expr[] vector, string[] members)
    {
        for (int i = 0; i < vector.Length; i++)
            Add(vector[i], prefix, members[i]);
    }

    private void AddMatrix(string prefix, Matrix<Expr> matrix, string[] rows, string[] columns)
    {
        for (int i = 0; i < matrix.Rows; i++)
        {
            for (int j = 0; j < matrix.Columns; j++)
                Add(matrix[i, j], prefix, rows[i], columns[j]);
        }
    }

    // Numbers and symbols have better names of their own.
    private void Add(Expr value, string prefix, params string[] members)
    {
        if (value.Operands.Length == 0)
            return;

        var expanded = _expandPowers(value);
        if (!_hints.ContainsKey(expanded))
            _hints[expanded] = MemberNames.Join(prefix, members);
    }
}
