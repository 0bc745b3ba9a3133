using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;

namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>
/// Gives each local and each field a name of its own: the one that it asks for, or else its hint, or else a number. It comes last.
/// </summary>
internal static class Naming
{
    // The members of the class of the equations and of its base classes, which a field must not clash with or hide.
    private static readonly string[] EquationsMembers =
    [
        .. "KalmanEquations Shape SetStep SetInput SetReading ToArray PriorMean PriorVariance".Split(' '),
        .. "Step Sensors Layout Parameters Propagate Observe StepFailure Differentiate Refusal ParameterValues TryGetContinuous".Split(' '),
        .. "Equals GetHashCode GetType ToString MemberwiseClone Finalize ReferenceEquals".Split(' '),
    ];

    // Its other members start with one of these.
    private static readonly string[] EquationsPrefixes = ["_", "Require", "Evaluate", "Fill", "Compute"];

    public static Procedure Run(Procedure procedure, IReadOnlyDictionary<Expr, string> hints)
    {
        var namer = new Namer(procedure.ReservedNames);
        var names = new Dictionary<Expr, string>();
        foreach (var statement in procedure.Statements)
        {
            if (statement is Define define)
            {
                string? wanted = define.Name ?? Hint(define.Value, hints);
                names[define.Value] = wanted is null ? namer.Numbered("t") : namer.Unique(wanted);
            }
            else if (statement is DefineSinCos pair)
            {
                names[pair.Sin] = namer.Unique(NameOfCall(pair.Sin) ?? "sin");
                names[pair.Cos] = namer.Unique(NameOfCall(pair.Cos) ?? "cos");
            }
        }

        return procedure with
        {
            Names = names,
            Parts = [.. procedure.Parts.Select(part => Run(part, hints))],
        };
    }

    /// <summary>Names hoisted values. Those without a name are numbered d1, d2 and so on if they depend on dt, or else c1, c2.</summary>
    public static List<HoistedField> OfFields(List<Expr> values, IReadOnlyDictionary<Expr, string> hints)
    {
        var namer = new Namer(EquationsMembers);
        string Name(Expr value)
        {
            string? wanted = value.Op == Op.Symbol ? value.Name : Hint(value, hints);
            if (wanted is not null && !EquationsPrefixes.Any(prefix => wanted.StartsWith(prefix, StringComparison.Ordinal)))
                return namer.Unique(wanted);
            return namer.Numbered(value.Variability == Variability.Step ? "d" : "c");
        }

        return values.ConvertAll(value => new HoistedField(value, Name(value)));
    }

    private static string? Hint(Expr value, IReadOnlyDictionary<Expr, string> hints) =>
        hints.TryGetValue(value, out string? hint) ? hint : NameOfCall(value);

    // A function of one symbol is named like sinHeading.
    private static string? NameOfCall(Expr value) =>
        value is { Op: Op.Call, Operands: [{ Op: Op.Symbol } argument] } ? MemberNames.Join(value.Function.Name, argument.Name) : null;
}
