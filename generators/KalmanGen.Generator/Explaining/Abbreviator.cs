using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Explaining;

/// <summary>Names the long and the repeated parts of formulas, which keeps them readable and their text from growing exponentially.</summary>
internal sealed class Abbreviator(IEnumerable<string> takenNames)
{
    private const int Repeated = 9;
    private const int Long = 250;

    private readonly HashSet<string> _taken = [.. takenNames];
    private int _count;

    /// <summary>The same items with shorter formulas, followed by the meaning of each new name.</summary>
    public List<Item> Shorten(IReadOnlyList<Item> items, bool namesRepeats)
    {
        var roots = items
            .OfType<Equation>()
            .SelectMany(equation => equation.Value.Entries)
            .Where(entry => entry.Operands.Length > 0)
            .ToList();
        var uses = Traversal
            .PostOrder(roots)
            .SelectMany(node => node.Operands)
            .Concat(roots.Distinct())
            .GroupBy(node => node)
            .ToDictionary(group => group.Key, group => group.Count());
        var abbreviations = new List<Item>();
        var shorten = Traversal.Fold<(Expr Value, int Size)>(
            (node, operands) =>
            {
                var parts = Array.ConvertAll(operands, operand => operand.Value);
                var value = parts.SequenceEqual(node.Operands) ? node : node.With(parts);
                var size = 1 + operands.Sum(operand => operand.Size);
                if (size < Long && !(namesRepeats && size >= Repeated && uses[node] > 1))
                    return (value, size);

                var symbol = node.Pool.Symbol(NextName(), Variability.Sample, node.Kind);
                abbreviations.Add(new Abbreviation(symbol, value));
                return (symbol, 1);
            }
        );

        List<Item> shortened =
        [
            .. items.Select(item =>
                item is Equation equation ? equation with { Value = equation.Value.Map(entry => shorten(entry).Value) } : item
            ),
        ];
        return [.. shortened, .. abbreviations];
    }

    private string NextName()
    {
        string name;
        do name = "t" + Invariant.Text(++_count);
        while (_taken.Contains(name));
        return name;
    }
}
