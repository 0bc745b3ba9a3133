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
/// <param name="mayFuse">Whether a sum may be fused with a product in it, which changes its rounding.</param>
internal sealed class Statements(Func<Expr, string?> source, IExprPrinter printer, Func<Expr, bool>? mayFuse = null)
{
    private const int MaxInlineLength = 100;

    private readonly Func<Expr, Expr> _expand = Powers.Expander();
    private readonly List<(Func<string[], string>? Format, Expr[] Values, bool IsComment)> _items = [];
    private readonly Dictionary<Expr, string> _names = [];

    /// <summary>A comment, which is dropped when no code follows it before the next.</summary>
    public void Comment(string text) => _items.Add((_ => text.Length == 0 ? "" : "// " + text, [], true));

    public void Add(string text) => Add(_ => text);

    public void Add(Func<string[], string> format, params Expr[] values) =>
        _items.Add((format, Array.ConvertAll(values, value => _expand(value)), false));

    public void Assign(string target, Expr value) => Add(x => $"{target} = {x[0]};", value);

    /// <summary>Computes a value here under a name, if some statement needs it.</summary>
    public void Let(string name, Expr value)
    {
        if (Name(name, value))
            _items.Add((null, [_expand(value)], false));
    }

    /// <summary>Reads named values now, so that stores that follow cannot change them.</summary>
    public void Load(IEnumerable<Expr> values) => _items.Add((null, [.. values.Select(_expand)], false));

    /// <summary>Names a value, which gets its local where it is first needed. Loading late keeps registers free.</summary>
    public bool Name(string name, Expr value)
    {
        bool isNew = value.Op != Op.Number && !_names.ContainsKey(_expand(value));
        if (isNew)
            _names[_expand(value)] = name;
        return isNew;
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
        foreach (
            var used in Traversal.PostOrder(roots, IsLeaf).Where(node => !IsLeaf(node)).SelectMany(node => node.Operands).Concat(roots)
        )
        {
            uses[used] = uses.TryGetValue(used, out int count) ? count + 1 : 1;
        }

        var lines = new List<CodeLine>();
        var printed = new Dictionary<Expr, (Printed Code, int Cost)>();
        var seen = new HashSet<Expr>();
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

        Printed? Fused(Expr node)
        {
            bool IsInlineProduct(Expr term) =>
                term.Op == Op.Multiply && term.Kind == node.Kind && printed[term].Code.Precedence == Precedence.Product;

            if (
                node.Op is not (Op.Add or Op.Subtract)
                || mayFuse?.Invoke(node) != true
                || Array.FindLastIndex(node.Operands, IsInlineProduct) is not (>= 0 and var at)
            )
            {
                return null;
            }

            string Signed(Printed term, bool negated) => negated ? "-" + term.At(Precedence.Atom) : term.Text;
            var product = node[at];
            var subtracts = node.Op == Op.Subtract;
            string a = Signed(Operand(product[0], product), subtracts && at == 1),
                c = Signed(Operand(node[1 - at], node), subtracts && at == 0);
            return new($"{printer.MultiplyAdd(node)}({a}, {Operand(product[1], product).Text}, {c})", Precedence.Atom);
        }

        // A sine and the cosine of the same angle come from one call.
        bool PairsUp(Expr node)
        {
            if (spill is not null || node.Op != Op.Call || (node.Function != Function.Sin && node.Function != Function.Cos) || IsLeaf(node))
                return false;

            var sin = Function.Sin.Of(node[0]);
            var cos = Function.Cos.Of(node[0]);
            if (!uses.ContainsKey(sin) || !uses.ContainsKey(cos) || IsLeaf(sin) || IsLeaf(cos))
                return false;

            (printed[sin], printed[cos]) = (
                (new(locals.Unique("sin"), Precedence.Atom), 1),
                (new(locals.Unique("cos"), Precedence.Atom), 1)
            );
            Emit(
                $"{printer.TypeOf(sin)} {printed[sin].Code.Text} = {printer.SinCos}({Operand(node[0], node).Text}, out {printer.TypeOf(cos)} {printed[cos].Code.Text});",
                40
            );
            return true;
        }

        foreach (var (format, values, isComment) in _items)
        {
            var nodes = Traversal.PostOrder(values.Where(uses.ContainsKey), IsLeaf, seen);
            foreach (var node in nodes.Where(node => node.Op != Op.Number && !printed.ContainsKey(node) && !PairsUp(node)))
            {
                bool isLeaf = IsLeaf(node),
                    isNamed =
                        _names.TryGetValue(node, out string? name)
                        && (!isLeaf || node is { Op: Op.Symbol, Variability: > Variability.Parameter });
                var (code, cost) = printed[node] = isLeaf
                    ? (Leaf(node), 1)
                    : (
                        Fused(node) ?? printer.Operation(node, Array.ConvertAll(node.Operands, operand => Operand(operand, node))),
                        Cost(node.Operands)
                    );
                if (
                    isLeaf
                        ? isNamed && spill is null
                        : isNamed
                            || uses[node] > 1
                            || (code.Text.Length > MaxInlineLength && node.Op != Op.Multiply)
                            || code.Text.Length > 2 * MaxInlineLength
                )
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
