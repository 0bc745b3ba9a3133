using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// The values that steps read from fields instead of computing: whatever depends on parameters alone, and whatever
/// is costly and depends on dt alone. A value gets its field when a step first asks for it.
/// </summary>
internal sealed class HoistedValues
{
    private readonly Dictionary<Expr, string> _fields = [];
    private readonly Namer _namer = new(
        "KalmanEquations",
        "Step",
        "Sensors",
        "Layout",
        "Parameters",
        "Propagate",
        "Observe",
        "StepFailure",
        "Differentiate",
        "Refusal",
        "ParameterValues",
        "TryGetContinuous",
        "Shape",
        "SetStep",
        "SetInput",
        "SetReading",
        "ToArray",
        "PriorMean",
        "PriorVariance",
        "Equals",
        "GetHashCode",
        "GetType",
        "ToString",
        "MemberwiseClone",
        "Finalize",
        "ReferenceEquals"
    );

    /// <summary>The fields, in the order in which they were asked for.</summary>
    public List<(Expr Value, string Field)> All { get; } = [];

    /// <summary>The hoisted values that depend on dt, and that evaluating these needs.</summary>
    public static List<Expr> StepValuesIn(IEnumerable<Expr> formulas) =>
        Traversal
            .PostOrder(formulas.Where(formula => formula.CallVariability >= Variability.Step).Select(Powers.Expander()), IsHoisted)
            .FindAll(node => IsHoisted(node) && node.Variability == Variability.Step);

    /// <summary>The field that holds a value, or null when it is not hoisted.</summary>
    public string? Field(Expr node)
    {
        if (!IsHoisted(node))
            return null;

        if (!_fields.TryGetValue(node, out string? field))
        {
            bool plain = node.Op == Op.Symbol && !Regex.IsMatch(node.Name, "^(_|Require|Evaluate|Fill|Compute|Part[0-9])");
            _fields[node] = field = plain ? _namer.Unique(node.Name) : _namer.Numbered(node.Variability == Variability.Step ? "d" : "c");
            All.Add((node, field));
        }

        return field;
    }

    private static bool IsHoisted(Expr node) =>
        node.Variability switch
        {
            Variability.Constant => node.Operands.Length > 0,
            Variability.Parameter => true,
            Variability.Step => node.CallVariability == Variability.Step,
            _ => false,
        };
}
