using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Explaining;

/// <summary>
/// Names the long and the repeated parts of formulas, which keeps them readable and their text from growing exponentially.
/// </summary>
internal sealed class Abbreviator(IEnumerable<string> takenNames)
{
    // Sizes count operations and operands. A smaller part is quicker to read twice than to look up.
    private const int MinRepeatedSize = 9;

    // A part of this size fills several lines, and is named even if it occurs once.
    private const int MaxSize = 250;

    private readonly HashSet<string> _taken = [.. takenNames];
    private int _count;

    /// <summary>The same items with shorter formulas, followed by the meaning of each new name.</summary>
    public List<Item> Shorten(IReadOnlyList<Item> items, bool namesRepeats)
    {
        var formulas = items.Where(CanBeLong).SelectMany(item => item.Formulas).ToList();
        _taken.UnionWith(Traversal.Symbols(formulas).Select(symbol => symbol.Name));
        var uses = CountUses(formulas);
        var abbreviations = new List<Item>();
        (Expr Value, int Size) Abbreviate(Expr node, (Expr Value, int Size)[] operands)
        {
            var value = Traversal.Rebuilt(node, Array.ConvertAll(operands, operand => operand.Value));
            int size = 1 + operands.Sum(operand => operand.Size);
            bool isRepeated = namesRepeats && size >= MinRepeatedSize && uses[node] > 1;
            if (size < MaxSize && !isRepeated)
                return (value, size);

            var symbol = node.Pool.Symbol(NextName(), Variability.Sample, node.Kind);
            abbreviations.Add(new Abbreviation(symbol, value));
            return (symbol, 1);
        }

        var shorten = Traversal.Fold<(Expr Value, int Size)>(Abbreviate);
        var shortened = items.Select(item => CanBeLong(item) ? item.Map(formula => shorten(formula).Value) : item).ToList();
        return [.. shortened, .. abbreviations];
    }

    private static bool CanBeLong(Item item) => item is Equation or Abbreviation { IsLocal: true };

    // A formula that fills several entries counts once, since a reader sees at a glance that they are the same.
    private static Dictionary<Expr, int> CountUses(List<Expr> formulas)
    {
        var operands = Traversal.PostOrder(formulas).SelectMany(node => node.Operands);
        return operands.Concat(formulas.Distinct()).GroupBy(node => node).ToDictionary(group => group.Key, group => group.Count());
    }

    private string NextName()
    {
        string name;
        do name = "t" + Invariant.Text(++_count);
        while (_taken.Contains(name));
        return name;
    }
}
