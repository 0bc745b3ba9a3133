using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering;

/// <summary>Hands out names that are unique within one scope.</summary>
internal sealed class Namer(params IEnumerable<string> reserved)
{
    private readonly HashSet<string> _taken = [.. reserved];
    private readonly Dictionary<string, int> _nextNumbers = [];

    /// <summary>The name itself if it is free, and otherwise the name with a number.</summary>
    public string Unique(string name) => _taken.Add(name) ? name : Numbered(name, first: 2);

    public string Numbered(string stem, int first = 1)
    {
        int number = _nextNumbers.TryGetValue(stem, out int next) ? next : first;
        while (!_taken.Add(stem + Invariant.Text(number)))
            number++;
        _nextNumbers[stem] = number + 1;
        return stem + Invariant.Text(number);
    }
}
