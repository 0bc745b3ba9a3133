using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Support;

/// <summary>
/// Evaluates a printed formula by recursive descent. It shares no code with the generator. Every value is a matrix: a number is 1 × 1,
/// a vector is a column and a rotation is its matrix. A condition is 1 or 0.
/// </summary>
internal sealed partial class Formula
{
    private readonly Queue<string> _tokens;
    private readonly Func<string, Mat> _valueOf;

    private Formula(string text, Func<string, Mat> valueOf)
    {
        _tokens = new(Token().Matches(text).Select(match => match.Value));
        _valueOf = valueOf;
    }

    public static double Evaluate(string text, Func<string, double> valueOf) => EvaluateBlock(text, name => Single(valueOf(name)))[0, 0];

    public static Mat EvaluateBlock(string text, Func<string, Mat> valueOf)
    {
        var formula = new Formula(text, valueOf);
        var value = formula.Disjunction();
        Assert.True(formula._tokens.Count == 0, $"'{text}' does not end where its formula does.");
        return value;
    }

    public static Mat Single(double number) => Mat.Build.Dense(1, 1, number);

    [GeneratedRegex(@"\d+(\.\d+)?(e-?\d+)?|[\w.-[ᵀ]]+|<=|==|&&|\|\||\S")]
    private static partial Regex Token();

    private static Mat Truth(bool condition) => Single(condition ? 1 : 0);

    private static bool IsNumber(Mat value) => value is { RowCount: 1, ColumnCount: 1 };

    private static double AsNumber(Mat value) => Assert.Single(value.Enumerate());

    private static Mat Multiply(Mat a, Mat b) =>
        (IsNumber(a), IsNumber(b)) switch
        {
            (true, _) => b.Map(entry => a[0, 0] * entry, MathNet.Numerics.LinearAlgebra.Zeros.Include),
            (_, true) => Multiply(b, a),
            _ => a * b,
        };

    private static Mat Divide(Mat a, Mat b) => a.Map(entry => entry / AsNumber(b), MathNet.Numerics.LinearAlgebra.Zeros.Include);

    private static double Slope(string name, double x) => Calculus.Jacobian(at => V(Call(name, [at[0]])), V(x), Math.Abs(x) / 100)[0, 0];

    private static Mat Call(string name, Mat[] x) =>
        name switch
        {
            "if" => AsNumber(x[0]) != 0 ? x[1] : x[2],
            "vec" => V([.. x.Select(AsNumber)]).ToColumnMatrix(),
            "diag" => Mat.Build.DenseOfDiagonalVector(x[0].Column(0)),
            "rows" => Mat.Build.DenseOfRowVectors(x.Select(row => row.Column(0))),
            "dot" => x[0].Transpose() * x[1],
            "cross" => RotationMatrices.Skew(x[0].Column(0)) * x[1],
            "norm" => Single(x[0].FrobeniusNorm()),
            "skew" => RotationMatrices.Skew(x[0].Column(0)),
            "Exp" => RotationMatrices.Exp(x[0].Column(0)),
            "Log" => RotationMatrices.Log(x[0]).ToColumnMatrix(),
            "Jr" => RotationMatrices.RightJacobian(x[0].Column(0)),
            "JrInv" => RotationMatrices.RightJacobian(x[0].Column(0)).Inverse(),
            "quat" => RotationMatrices.OfQuaternion(AsNumber(x[0]), x[1].Column(0)),
            "qw" => Single(RotationMatrices.Quaternion(x[0]).Real),
            "qv" => RotationMatrices.Quaternion(x[0]).Vector.ToColumnMatrix(),
            _ => Single(Call(name, Array.ConvertAll(x, AsNumber))),
        };

    private static double Call(string name, double[] x) =>
        name switch
        {
            "sinc" => Math.Sin(x[0]) / x[0],
            "cosc" => 2 * Math.Pow(Math.Sin(x[0] / 2), 2) / x[0],
            "cosroot" => Math.Cos(Math.Sqrt(x[0])),
            "sincroot" => Math.Sin(Math.Sqrt(x[0])) / Math.Sqrt(x[0]),
            "atanroot" => Math.Atan(Math.Sqrt(x[0])) / Math.Sqrt(x[0]),
            "dsinc" or "dcosc" or "dsincroot" or "datanroot" => Slope(name[1..], x[0]),
            "sign" => Math.Sign(x[0]),
            "hypot" => double.Hypot(x[0], x[1]),
            "wrap" => Math.IEEERemainder(x[0], 2 * x[1]),
            _ => (double)
                typeof(Math)
                    .GetMethod(char.ToUpperInvariant(name[0]) + name[1..], [.. x.Select(_ => typeof(double))])!
                    .Invoke(null, [.. x.Cast<object>()])!,
        };

    private bool Take(string token) => _tokens.TryPeek(out string? next) && next == token && _tokens.TryDequeue(out _);

    private Mat Chain(Func<Mat> operand, params (string Token, Func<Mat, Mat, Mat> Apply)[] operators)
    {
        var value = operand();
        while (Array.Find(operators, candidate => Take(candidate.Token)).Apply is { } apply)
            value = apply(value, operand());
        return value;
    }

    private Mat Disjunction() => Chain(Conjunction, ("||", (a, b) => a.PointwiseMaximum(b)));

    private Mat Conjunction() => Chain(Comparison, ("&&", (a, b) => a.PointwiseMinimum(b)));

    private Mat Comparison() =>
        Chain(
            Sum,
            ("<", (a, b) => Truth(AsNumber(a) < AsNumber(b))),
            ("<=", (a, b) => Truth(AsNumber(a) <= AsNumber(b))),
            ("==", (a, b) => Truth(a.Enumerate().Zip(b.Enumerate()).All(pair => pair.First == pair.Second)))
        );

    private Mat Sum() => Chain(Product, ("+", (a, b) => a + b), ("-", (a, b) => a - b));

    private Mat Product() => Chain(Signed, ("*", Multiply), ("/", Divide));

    private Mat Signed()
    {
        if (Take("-"))
            return Multiply(Single(-1), Signed());
        if (Take("!"))
            return Truth(AsNumber(Signed()) == 0);

        var value = WithMember(Primary());
        if (Take("ᵀ"))
            return value.Transpose();
        return Take("^") ? Single(Math.Pow(AsNumber(value), AsNumber(Primary()))) : value;
    }

    private Mat WithMember(Mat value)
    {
        int axis = Array.FindIndex([".X", ".Y", ".Z"], Take);
        return axis < 0 ? value : Single(value[axis, 0]);
    }

    private Mat Primary()
    {
        if (Take("("))
            return Assert.Single(Arguments());

        string token = _tokens.Dequeue();
        if (char.IsDigit(token[0]))
            return Single(Number(token));
        if (Take("("))
            return Call(token, Arguments());
        return token == "pi" ? Single(Math.PI) : _valueOf(token);
    }

    private Mat[] Arguments()
    {
        List<Mat> arguments = [Disjunction()];
        while (Take(","))
            arguments.Add(Disjunction());
        Assert.True(Take(")"), "A parenthesis is not closed.");
        return [.. arguments];
    }
}
