namespace KalmanGen.Tests.Nonlinear;

/// <summary>Writes a seeded method body over the locals a, b and c. Its values stay finite, though branches not taken need not.</summary>
/// <param name="seed">The seed.</param>
/// <param name="otherNumber">Writes further numbers to use, if given.</param>
/// <param name="otherStatement">Writes further statements to use, if given.</param>
internal sealed class RandomMethod(int seed, Func<string>? otherNumber = null, Func<string>? otherStatement = null)
{
    private readonly Random _random = new(seed);
    private int _loops;

    public string Body() => $"double a = x.X0, b = x.X1, c = dt; {Statements(3)} return new({Number(2)} + a, {Number(2)} * b);";

    private string Pick(params Func<string>[] choices) => choices[_random.Next(choices.Length)]();

    private string Local() => Pick(() => "a", () => "b", () => "c");

    private string Statements(int depth) => string.Join(" ", Enumerable.Range(0, _random.Next(1, 4)).Select(_ => Mixed(depth)));

    private string Mixed(int depth) => otherStatement is null ? Statement(depth) : $"{otherStatement()} {Statement(depth)}";

    private string Statement(int depth) =>
        depth == 0
            ? $"{Local()} = Math.Atan({Number(2)});"
            : Pick(
                () => $"{Local()} += Math.Sin({Number(3)});",
                () => $"(a, b) = (Math.Tanh({Number(2)}), a);",
                () => $"if ({Condition()}) {{ {Statements(depth - 1)} }} else {{ {Statements(depth - 1)} }}",
                () => $"if ({Condition()}) {{ {Statements(depth - 1)} return x with {{ X1 = {Number(2)} }}; }}",
                () => $"switch ({Number(1)}) {{ case < -0.31: {Statements(depth - 1)} break; case > 0.43: {Statements(0)} break; }}",
                () =>
                    $"for (int i{++_loops} = 0; i{_loops} < 3; i{_loops}++) {{ c += i{_loops} / 2; if ({Condition()}) {Pick(() => "break", () => "continue")}; {Statements(depth - 1)} }}"
            );

    private string Condition() =>
        Pick(
            () => $"{Number(1)} > {Number(1)} + 0.0137",
            () => $"({Local()} <= 0.21 || !({Local()} < 0.87))",
            () => $"{Local()} is > -0.71 and < 0.93"
        );

    private string Number(int depth) => depth == 0 && otherNumber is not null && _random.Next(2) == 0 ? otherNumber() : Real(depth);

    private string Real(int depth) =>
        depth == 0
            ? Pick(Local, Local, () => "x.X0", () => "x.X1", () => "K", () => $"({Text(Math.Round(_random.Uniform(-2, 2), 2))}d)")
            : Pick(
                () => $"({Number(depth - 1)} {Pick(() => "+", () => "-", () => "*")} {Number(depth - 1)})",
                () => $"({Number(depth - 1)} / (1 + Math.Pow({Number(depth - 1)}, 2)))",
                () => $"Math.{Pick(() => "Sin", () => "Cos", () => "Atan", () => "Abs", () => "Asinh")}({Number(depth - 1)})",
                () => $"{Pick(() => "Math.Min", () => "Math.Max", () => "Scale")}({Number(depth - 1)}, {Number(depth - 1)})",
                () => $"Math.Atan2({Number(depth - 1)}, 1.1 + Math.Cos({Number(depth - 1)}))",
                () => $"({Condition()} ? {Number(depth - 1)} : -{Number(0)})",
                () => Local() is var v ? $"({v} > 0.1 ? Math.Log({v}) + Math.Sqrt({v}) : {Number(depth - 1)})" : v,
                () => $"KalmanMath.{Pick(() => "Sinc", () => "Cosc")}({Number(depth - 1)})"
            );
}
