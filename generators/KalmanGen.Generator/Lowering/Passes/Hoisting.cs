using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>
/// Moves work out of the steps and into fields: whatever depends on the parameters alone, and whatever is costly and depends on
/// dt alone. This is loop-invariant code motion, where the loop is the user's run of steps.
/// </summary>
internal sealed class Hoisting
{
    private readonly Dictionary<Expr, HoistedField> _fields;

    /// <summary>Chooses the fields that some procedures need.</summary>
    public Hoisting(IEnumerable<Procedure> procedures, IReadOnlyDictionary<Expr, string> hints)
    {
        var read = procedures.SelectMany(procedure => HoistedIn(procedure, Variability.Step)).ToList();

        // The values that depend on dt are computed from fields in their turn.
        var stepValues = read.Where(value => value.Variability == Variability.Step);
        var beneath = Traversal.PostOrder(stepValues, node => node.Variability <= Variability.Parameter);
        var values = read.Concat(beneath.Where(node => IsHoisted(node, Variability.Parameter))).Distinct();

        Fields = Naming.OfFields([.. values], hints);
        _fields = Fields.ToDictionary(field => field.Value);
    }

    /// <summary>The fields, in the order in which the procedures first read them.</summary>
    public IReadOnlyList<HoistedField> Fields { get; }

    /// <summary>The hoisted values that depend on dt, and that some formulas with expanded powers need.</summary>
    public static List<Expr> StepValuesIn(IEnumerable<Expr> formulas)
    {
        bool IsField(Expr node) => IsHoisted(node, Variability.Step);

        return Traversal.PostOrder(formulas, IsField).FindAll(node => IsField(node) && node.Variability == Variability.Step);
    }

    /// <summary>Has a procedure read its hoisted values from their fields, if they vary no more than <paramref name="upTo"/>.</summary>
    public Procedure Run(Procedure procedure, Variability upTo)
    {
        var hoisted = HoistedIn(procedure, upTo);
        var inputs = procedure.Inputs.ToDictionary(input => input.Key, input => input.Value);
        foreach (var value in hoisted)
            inputs[value] = new Input(new FieldSlot(_fields[value].Name));

        bool readsStepFields = hoisted.Exists(value => value.Variability == Variability.Step);
        var statements = procedure.Statements.Where(statement => readsStepFields || statement is not RefreshStepFields);
        return procedure with { Inputs = inputs, Statements = [.. statements] };
    }

    // Only the largest such expressions count, since their parts are not needed.
    private static List<Expr> HoistedIn(Procedure procedure, Variability upTo) =>
        Traversal
            .PostOrder(procedure.Results, node => procedure.IsGiven(node) || IsHoisted(node, upTo))
            .FindAll(node => IsHoisted(node, upTo) && !procedure.Inputs.ContainsKey(node));

    private static bool IsHoisted(Expr node, Variability upTo) =>
        node.Variability switch
        {
            Variability.Constant => node.Operands.Length > 0,
            Variability.Parameter => true,
            Variability.Step => upTo == Variability.Step && node.CallVariability == Variability.Step,
            _ => false,
        };
}
