using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Support;

/// <summary>Evaluates a printed formula by recursive descent. It shares no code with the generator. A condition is 1 or 0.</summary>
internal sealed partial class Formula
{
    private readonly Queue<string> _tokens;
    private readonly Func<string, double> _valueOf;

    private Formula(string text, Func<string, double> valueOf)
    {
        _tokens = new(Token().Matches(text).Select(match => match.Value));
        _valueOf = valueOf;
    }

    public static double Evaluate(string text, Func<string, double> valueOf)
    {
        var formula = new Formula(text, valueOf);
        double value = formula.Disjunction();
        Assert.True(formula._tokens.Count == 0, $"'{text}' does not end where its formula does.");
        return value;
    }

    [GeneratedRegex(@"\d+(\.\d+)?(e-?\d+)?|[\w.]+|<=|==|&&|\|\||\S")]
    private static partial Regex Token();

    private static double Truth(bool condition) => condition ? 1 : 0;

    private static double Slope(string name, double x) => Calculus.Jacobian(at => V(Call(name, [at[0]])), V(x), Math.Abs(x) / 100)[0, 0];

    private static double Call(string name, double[] x) =>
        name switch
        {
            "if" => x[0] != 0 ? x[1] : x[2],
            "sinc" => Math.Sin(x[0]) / x[0],
            "cosc" => 2 * Math.Pow(Math.Sin(x[0] / 2), 2) / x[0],
            "cosroot" => Math.Cos(Math.Sqrt(x[0])),
            "sincroot" => Math.Sin(Math.Sqrt(x[0])) / Math.Sqrt(x[0]),
            "atanroot" => Math.Atan(Math.Sqrt(x[0])) / Math.Sqrt(x[0]),
            "dsinc" or "dcosc" or "dsincroot" or "datanroot" => Slope(name[1..], x[0]),
            "sign" => Math.Sign(x[0]),
            "hypot" => double.Hypot(x[0], x[1]),
            _ => (double)
                typeof(Math)
                    .GetMethod(char.ToUpperInvariant(name[0]) + name[1..], [.. x.Select(_ => typeof(double))])!
                    .Invoke(null, [.. x.Cast<object>()])!,
        };

    private bool Take(string token) => _tokens.TryPeek(out string? next) && next == token && _tokens.TryDequeue(out _);

    private double Chain(Func<double> operand, params (string Token, Func<double, double, double> Apply)[] operators)
    {
        double value = operand();
        while (Array.Find(operators, candidate => Take(candidate.Token)).Apply is { } apply)
            value = apply(value, operand());
        return value;
    }

    private double Disjunction() => Chain(Conjunction, ("||", Math.Max));

    private double Conjunction() => Chain(Comparison, ("&&", Math.Min));

    private double Comparison() =>
        Chain(Sum, ("<", (a, b) => Truth(a < b)), ("<=", (a, b) => Truth(a <= b)), ("==", (a, b) => Truth(a == b)));

    private double Sum() => Chain(Product, ("+", (a, b) => a + b), ("-", (a, b) => a - b));

    private double Product() => Chain(Signed, ("*", (a, b) => a * b), ("/", (a, b) => a / b));

    private double Signed()
    {
        if (Take("-"))
            return -Signed();
        if (Take("!"))
            return 1 - Signed();

        double value = Primary();
        return Take("^") ? Math.Pow(value, Primary()) : value;
    }

    private double Primary()
    {
        if (Take("("))
            return Assert.Single(Arguments());

        string token = _tokens.Dequeue();
        if (char.IsDigit(token[0]))
            return Number(token);
        if (Take("("))
            return Call(token, Arguments());
        return token == "pi" ? Math.PI : _valueOf(token);
    }

    private double[] Arguments()
    {
        List<double> arguments = [Disjunction()];
        while (Take(","))
            arguments.Add(Disjunction());
        Assert.True(Take(")"), "A parenthesis is not closed.");
        return [.. arguments];
    }
}
