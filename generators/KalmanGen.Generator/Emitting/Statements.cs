using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Emitting;

/// <summary>A line of a method body, with a measure of how much code it is.</summary>
internal readonly record struct CodeLine(string Text, int Cost);

/// <summary>
/// A method body in the making. Expressions are written out where they are used, and a value gets a local only when
/// it has a name, is used twice or would make its line too long.
/// </summary>
/// <param name="source">The code that reads a node from outside the method, or null when the method has to compute it.</param>
/// <param name="printer">The spelling.</param>
internal sealed class Statements(Func<Expr, string?> source, IExprPrinter printer)
{
    private const int MaxInlineLength = 100;

    private readonly Func<Expr, Expr> _expand = Powers.Expander();
    private readonly List<(Func<string[], string>? Format, Expr[] Values, bool IsComment)> _items = [];
    private readonly Dictionary<Expr, string> _names = [];

    /// <summary>A comment, which is dropped when no code follows it before the next.</summary>
    public void Comment(string text) => _items.Add((_ => text.Length == 0 ? "" : "// " + text, [], true));

    public void Add(string text) => Add(_ => text);

    public void Add(Func<string[], string> format, params Expr[] values) => _items.Add((format, Array.ConvertAll(values, value => _expand(value)), false));

    public void Assign(string target, Expr value) => Add(x => $"{target} = {x[0]};", value);

    /// <summary>Computes a value here under a name, if some statement needs it.</summary>
    public void Let(string name, Expr value)
    {
        value = _expand(value);
        if (value.Op == Op.Number || _names.ContainsKey(value))
            return;

        _names[value] = name;
        _items.Add((null, [value], false));
    }

    /// <summary>Puts each equation of a step above the values that carry it out.</summary>
    public void AddStages(IEnumerable<Arithmetic.Stage> stages)
    {
        foreach (var stage in stages)
        {
            Comment(stage.Equation);
            foreach (var (name, value) in stage.Values.Where(named => named.Value.Op != Op.Symbol))
                Let(name, value);
        }
    }

    /// <summary>The lines. With <paramref name="spill"/>, which gives a place outside the method for a value, they declare no locals.</summary>
    public List<CodeLine> Write(Namer locals, Func<Expr, string>? spill = null)
    {
        bool IsLeaf(Expr node) => node.Operands.Length == 0 || source(node) is not null;

        var roots = _items.Where(item => item.Format is not null).SelectMany(item => item.Values).ToList();
        var uses = new Dictionary<Expr, int>();
        foreach (var used in Traversal.PostOrder(roots, IsLeaf).Where(node => !IsLeaf(node)).SelectMany(node => node.Operands).Concat(roots))
            uses[used] = uses.TryGetValue(used, out int count) ? count + 1 : 1;

        var (lines, printed, seen) = (new List<CodeLine>(), new Dictionary<Expr, (Printed Code, int Cost)>(), new HashSet<Expr>());
        string? comment = null;
        Printed Operand(Expr node, Expr? parent) => node.Op == Op.Number ? printer.Number(node.Value!.Value, parent) : printed[node].Code;
        int Cost(Expr[] operands) => 1 + operands.Sum(operand => operand.Op == Op.Number ? 1 : printed[operand].Cost);
        void Emit(string text, int cost)
        {
            if (comment is not null)
                lines.AddRange(new[] { "", comment }.Distinct().Select(line => new CodeLine(line, 0)));
            lines.Add(new(text, cost));
            comment = null;
        }

        foreach (var (format, values, isComment) in _items)
        {
            foreach (var node in Traversal.PostOrder(values.Where(uses.ContainsKey), IsLeaf, seen).Where(node => node.Op != Op.Number))
            {
                bool isLeaf = IsLeaf(node), isNamed = _names.TryGetValue(node, out string? name) && (!isLeaf || node is { Op: Op.Symbol, Variability: > Variability.Parameter });
                var (code, cost) = printed[node] = isLeaf
                    ? (Leaf(node), 1)
                    : (printer.Operation(node, Array.ConvertAll(node.Operands, operand => Operand(operand, node))), Cost(node.Operands));
                if (isLeaf ? isNamed && spill is null : isNamed || uses[node] > 1 || code.Text.Length > MaxInlineLength)
                {
                    string local = spill?.Invoke(node) ?? (isNamed ? locals.Unique(name!) : locals.Numbered("t"));
                    Emit($"{(spill is null ? printer.TypeOf(node) + " " : "")}{local} = {code.Text};", cost + 1);
                    printed[node] = (new(local, Precedence.Atom), 1);
                }
            }

            if (isComment)
                comment = format!([]);
            else if (format is not null)
                Emit(format(Array.ConvertAll(values, value => Operand(value, null).Text)), Cost(values) + 1);
        }

        return lines;
    }

    private Printed Leaf(Expr node) =>
        source(node) is { } code ? new(code, code[0] == '(' ? Precedence.Power : Precedence.Atom)
        : node.Kind == ValueKind.Boolean ? new(CSharp.Literal(node.Value != 0), Precedence.Atom)
        : printer.Number(node.Value ?? throw new InvalidOperationException($"Nothing provides '{node.Name}'."), null);
}
