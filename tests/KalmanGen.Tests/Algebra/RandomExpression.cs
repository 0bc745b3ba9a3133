using KalmanGen.Generator.Algebra;

namespace KalmanGen.Tests.Algebra;

/// <summary>An expression in x, y and z, with a delegate that computes the same thing in plain C#, without any simplifying.</summary>
internal sealed record Twin(Expr Expr, Func<double[], double> Value);

/// <summary>Draws expressions. Zeros, ones, signs and repeated parts are frequent, because the simplifier has rules for them.</summary>
internal sealed class RandomExpression
{
    private readonly Random _random;
    private readonly List<Twin> _drawn = [];

    public RandomExpression(int seed)
    {
        _random = new Random(seed);
        Symbols = [.. "xyz".Select(name => Pool.Symbol(name.ToString(), Variability.Sample))];
    }

    public ExprPool Pool { get; } = NewPool();

    public Expr[] Symbols { get; }

    public static ExprPool NewPool() => new(new Budget(long.MaxValue, CancellationToken.None));

    public double[] Point() => [.. Symbols.Select(_ => _random.Uniform(-2, 2))];

    public double Evaluate(Expr expression, double[] point)
    {
        var program = new NumericProgram([expression]);
        program.Run(leaf => leaf.Value ?? point[Array.IndexOf(Symbols, leaf)]);
        return program[expression];
    }

    /// <summary>An expression that is finite everywhere.</summary>
    public Twin Draw(int depth)
    {
        var twin = depth == 0 ? Leaf() : Operation(Draw(depth - 1), Draw(_random.Next(depth)), depth);
        _drawn.Add(twin);
        return twin;
    }

    private Twin Leaf()
    {
        int choice = _random.Next(8);
        if (choice < 4)
            return new(Symbols[choice % 3], point => point[choice % 3]);
        if (choice == 4 && _drawn.Count > 0)
            return _drawn[^1];

        double number = _random.GetItems([0, 1, -1, 2, 0.5, -0.25, 3, 0.1], 1)[0];
        return new(Pool.Real(number), _ => number);
    }

    private Twin Operation(Twin a, Twin b, int depth)
    {
        var positive = new Twin(Pool.One + b.Expr * b.Expr, p => 1 + b.Value(p) * b.Value(p));
        return _random.Next(13) switch
        {
            0 or 1 => new(a.Expr + b.Expr, p => a.Value(p) + b.Value(p)),
            2 => new(a.Expr - b.Expr, p => a.Value(p) - b.Value(p)),
            3 => new(b.Expr - a.Expr, p => b.Value(p) - a.Value(p)),
            4 or 5 => new(b.Expr * a.Expr, p => b.Value(p) * a.Value(p)),
            6 => new(a.Expr / -positive.Expr, p => a.Value(p) / -positive.Value(p)),
            7 => new(-a.Expr, p => -a.Value(p)),
            8 => new(b.Expr.Pow(2), p => Math.Pow(b.Value(p), 2)),
            9 => new(a.Expr * positive.Expr.Pow(-2), p => a.Value(p) * Math.Pow(positive.Value(p), -2)),
            10 => new(Function.Sin.Of(a.Expr), p => Math.Sin(a.Value(p))),
            11 => new(Function.Sqrt.Of(positive.Expr), p => Math.Sqrt(positive.Value(p))),
            _ => Choice(a, Draw(depth - 1)),
        };
    }

    private Twin Choice(Twin a, Twin b)
    {
        var x = Symbols[0];
        var y = Symbols[1];
        var z = Symbols[2];
        return _random.Next(2) == 0
            ? new((!(x < y)).Select(a.Expr, b.Expr), p => !(p[0] < p[1]) ? a.Value(p) : b.Value(p))
            : new(((x < y | z <= x) & !(y < z)).Select(a.Expr, b.Expr), p =>
                (p[0] < p[1] || p[2] <= p[0]) && !(p[1] < p[2]) ? a.Value(p) : b.Value(p)
            );
    }
}
