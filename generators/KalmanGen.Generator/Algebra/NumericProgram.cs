namespace KalmanGen.Generator.Algebra;

/// <summary>Evaluates formulas in doubles, as often as needed, for tests of a model that cannot be made symbolically.</summary>
internal sealed class NumericProgram
{
    private readonly Dictionary<Expr, int> _places = [];
    private readonly int[][] _operands;
    private readonly double[][] _arguments;
    private readonly double[] _values;

    public NumericProgram(IEnumerable<Expr> formulas)
    {
        Nodes = Traversal.PostOrder(formulas);
        for (int i = 0; i < Nodes.Count; i++)
            _places[Nodes[i]] = i;

        _operands = [.. Nodes.Select(node => Array.ConvertAll(node.Operands, operand => _places[operand]))];
        _arguments = [.. Nodes.Select(node => new double[node.Operands.Length])];
        _values = new double[Nodes.Count];
    }

    /// <summary>Every part of the formulas, operands first.</summary>
    public IReadOnlyList<Expr> Nodes { get; }

    /// <summary>The value of a part in the last run. A condition is 1 or 0, and a function that only the library has is NaN.</summary>
    public double this[Expr node] => _values[_places[node]];

    /// <summary>Evaluates all parts.</summary>
    /// <param name="leaf">The value of each symbol and number.</param>
    /// <param name="round">What is done to the number that each operation gives, such as adding a rounding error.</param>
    public void Run(Func<Expr, double> leaf, Func<double, double>? round = null)
    {
        for (int i = 0; i < _values.Length; i++)
        {
            var node = Nodes[i];
            double[] arguments = _arguments[i];
            for (int k = 0; k < arguments.Length; k++)
                arguments[k] = _values[_operands[i][k]];

            double value = arguments.Length == 0 ? leaf(node) : Apply(node, arguments);
            _values[i] = round is null || arguments.Length == 0 || node.Kind == ValueKind.Boolean ? value : round(value);
        }
    }

    private static double Apply(Expr node, double[] arguments)
    {
        var function = node.Op == Op.Call ? node.Function : null;
        return function is { Evaluate: null }
            ? SpecialFunctions.Evaluate(function, arguments)
            : Evaluation.Apply(node.Op, function, arguments) ?? double.NaN;
    }
}
