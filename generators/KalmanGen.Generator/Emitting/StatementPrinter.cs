using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Prints the statements that any procedure can have:
/// <code>
/// // x ← f(x, u)
/// double sinHeading = Rt::Trigonometry.SinCos(xHeading, out double cosHeading);
/// double nextEast = xEast + dt * xSpeed * cosHeading;
/// x[0] = nextEast;
/// </code>
/// </summary>
internal static class StatementPrinter
{
    /// <summary>Writes a procedure. <paramref name="printOther"/> prints the statements that are peculiar to its role.</summary>
    public static void Write(CodeWriter code, ValuePrinter values, Func<Statement, string> printOther)
    {
        foreach (var statement in values.Procedure.Statements)
        {
            if (statement is not Heading heading)
                code.Line(Print(statement, values) ?? printOther(statement));
            else if (heading.Text.Length == 0)
                code.Gap();
            else
                code.Paragraph("// " + heading.Text);
        }
    }

    /// <summary>The exception for a statement that lowering has put where it does not belong.</summary>
    public static InvalidOperationException Unexpected(Statement statement) => new($"A {statement.GetType().Name} has no spelling here.");

    private static string? Print(Statement statement, ValuePrinter values) =>
        statement switch
        {
            Define define => $"{Declaration(define.Value, values)} = {values.Definition(define.Value)};",
            DefineSinCos pair => SinCos(pair, values),
            DeclareAlias { Alias: var alias } => $"double[] {alias.Name} = {values.Path(alias.Array)};",
            Store store => $"{values.Path(store.Target)} = {Stored(store, values)};",
            Invoke invoke => $"{values.Path(invoke.Method)}({Arguments(invoke, values)});",
            _ => null,
        };

    private static string Declaration(Expr local, ValuePrinter values) => $"{values.TypeOf(local.Kind)} {values.Value(local)}";

    private static string SinCos(DefineSinCos pair, ValuePrinter values) =>
        $"{Declaration(pair.Sin, values)} = {values.SinCos}({values.Value(pair.Angle)}, out {Declaration(pair.Cos, values)});";

    private static string Stored(Store store, ValuePrinter values)
    {
        string value = values.Value(store.Value);
        return store.IsSingle && store.Value.Kind != ValueKind.Single ? $"(float)({value})" : value;
    }

    private static string Arguments(Invoke invoke, ValuePrinter values)
    {
        string Print(Argument argument) =>
            argument switch
            {
                IntegerArgument integer => Invariant.Text(integer.Value),
                TextArgument text => CSharp.Literal(text.Text),
                _ => values.Path((Slot)argument),
            };

        return string.Join(", ", invoke.Arguments.Select(Print));
    }
}
