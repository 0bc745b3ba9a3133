namespace KalmanGen.Tests.Generator;

public class MatrixTextTests
{
    // Each text is read with a = 2, b = 3, the constant N = 2 and dt = 0.5.
    private static readonly (string Text, Mat Expected)[] Cases =
    [
        ("1 -2; 3 - 4, 5", M([1, -2], [-1, 5])),
        ("[1-2 +3\n 4+ 1 -a]", M([-1, 3], [5, -2])),
        ("\n[\n 1, 2;\r\n 3, 4,\n];\n", M([1, 2], [3, 4])),
        ("1 ...\n 2; % first\n 3 -\n 1 4", M([1, 2], [2, 4])),
        ("(1 -2) a (b); .5 1. 1e-1", M([-1, 2, 3], [0.5, 1, 0.1])),
        ("-a^2, a^-1, 2*-b, 1/2/4, (-a)^b, −1", M([-4, 0.5, -6, 0.125, -8, -1])),
        ("[1 2; 3 4]'", M([1, 3], [2, 4])),
        ("[1 2]' * [a b] / 2", M([1, 1.5], [2, 3])),
        ("[1 2]'' .* [a b] ./ [4 1] .^ 2", M([0.125, 6])),
        ("[1 dt; 0 1]^3 - eye(N)", M([0, 1.5], [0, 0])),
        ("diag(a, b) + diag([1 2])", Diag(3, 5)),
        ("diag([1 2; 3 4])'", M([1, 4])),
        ("blkdiag(a, [1 2]), [7; 8]", M([2, 0, 0, 7], [0, 1, 2, 8])),
        ("kron([1 2], [1; a])", M([1, 2], [2, 4])),
        ("eye(2) zeros(2, 1); ones(1, N + 1)", M([1, 0, 0], [0, 1, 0], [1, 1, 1])),
        ("eye(1, 3), zeros(1, N - 2)", M([1, 0, 0])),
        ("sin(pi/6), cos(0), tan(a), exp(dt), log(b), sqrt([9 a])", M([0.5, 1, Math.Tan(2), Math.Exp(0.5), Math.Log(3), 3, Math.Sqrt(2)])),
        (
            "atan2(a, b), hypot(b, 4), max(a, b), abs(a - b), sign(-a), deg2rad(90), log10(1000), tanh(a), a^dt",
            M([Math.Atan2(2, 3), 5, 3, 1, -1, Math.PI / 2, 3, Math.Tanh(2), Math.Sqrt(2)])
        ),
        ("1e-320, 1.7e308, 0.1 + 0.2, 1e308 / 1e300", M([1e-320, 1.7e308, 0.3, 1e8])),
        (string.Join("+", Enumerable.Repeat("dt", 20_000)), M([10_000])),
    ];

    [Fact]
    public void Text_means_what_it_does_in_MATLAB()
    {
        var build = new Build([
            .. Cases.Select(
                (c, i) =>
                    Source.Model(
                        $"""[Discrete(F = "eye({c.Expected.RowCount})", G = @"{c.Text}")]""",
                        c.Expected.RowCount,
                        "public double a = 2; private static float b => 3; private const int N = 2;" + Source.Input(c.Expected.ColumnCount),
                        $"M{i}"
                    )
            ),
        ]);
        foreach (var (i, (text, expected)) in Cases.Index())
        {
            var actual = build.Model($"M{i}").Discretize(0.5).G;
            foreach (var (row, column, value) in expected.EnumerateIndexed())
                Close(value, actual[row, column], 1e-15, what: text);
        }
    }
}
