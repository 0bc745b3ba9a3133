using System.Text.Json;
using System.Text.RegularExpressions;

namespace KalmanGen.Tests.Linear;

public class DiscretizationTests
{
    private static readonly JsonSerializerOptions Json = new() { PropertyNameCaseInsensitive = true };

    private sealed record Case(string Name, string A, string B, string Density, bool ClosedFormRequired, Run[] Runs);

    private sealed record Run(Dictionary<string, double> Parameters, double Dt, double[][] F, double[][] G, double[][] Q);

    [SharedFact]
    public void Closed_forms_match_sixty_digit_values() => CheckCases(forceNumeric: false);

    [SharedFact]
    public void The_numeric_method_matches_sixty_digit_values() => CheckCases(forceNumeric: true);

    [Theory]
    [InlineData("0, 1, 0; 0, 0, 1; 0, 0, -1/a")]
    [InlineData("-a, 0, 0; b, -b, 0; 0, a, -a-b")]
    [InlineData("0, 1, 0; 0, 0, -a; 0, a, 0")]
    [InlineData("-b, a, 1; -a, -b, 0; 0, 0, -a")]
    [InlineData("0, 1, 0; -9*a, -b, 1; 0, 0, 0")]
    [InlineData("0, 1, 0; a, 0, 0; 0, 1, -b")]
    [InlineData("-a, b, 0; a, -b, 0; 1, 0, 0")]
    [InlineData("0, 1, 0; -a^2, -2*a, 0; 1, 0, -a")]
    [InlineData("-3.3, 1.2, 0; 0.5, -4, 0; 0, 1, 0")]
    public void Printed_formulas_read_back_and_equal_the_matrix_exponential(string a)
    {
        const string Density = "diag(1, b, 2)";
        const string B = "1; 0; a";
        KeyValuePair<string, double>[] parameters = [new("a", 0.7), new("b", 1.9)];
        string body = Source.Parameters("a", "b") + Source.Input(1);
        var derived = new Build(
            Source.Model($"""[Continuous(A = "{a}", B = "{B}")] [ProcessNoise(Density = "{Density}")]""", 3, body),
            Source.Model($"""[Discrete(F = "{a}", G = "{B}")] [ProcessNoise(Covariance = "{Density}")]""", 3, body, "Raw")
        );
        string text = derived.Model().Derivation.ToString();
        Assert.Contains("Method: closed form", text, StringComparison.Ordinal);

        var raw = derived.Model("Raw", parameters).Discretize(1);
        var expected = PlainFilter.Discretize(raw.F, raw.G, raw.Q, 0.8);
        var printed = new Build(
            Source.Model(
                $"""[Discrete(F = @"{Printed(text, "F")}", G = @"{Printed(text, "G")}")] [ProcessNoise(Covariance = @"{Printed(text, "Q")}")]""",
                3,
                body
            )
        );
        foreach (var actual in new[] { printed.Model("M", parameters).Discretize(0.8), derived.Model("M", parameters).Discretize(0.8) })
        {
            Close(expected.F, actual.F, 1e-11);
            Close(expected.G, actual.G, 1e-11);
            Close(expected.Q, actual.Q, 1e-10);
        }
    }

    [Theory]
    [InlineData("0, 1, 0; 0, -a, 1; 0, 0, -b")]
    [InlineData("0, 1, 0; -a, -b, 1; 0, 0, -c")]
    [InlineData("0, 1, 0; 0, -a, b; 0, -b, -a")]
    [InlineData("-a, b, 0; a, -b-c, 0; 0, c, 0")]
    public void Closed_forms_and_the_numeric_method_agree_at_extreme_rates(string a)
    {
        string body = Source.Parameters("a", "b", "c", "Zero") + Source.Input(1);
        var build = new Build(
            Continuous("M", a, "0; 1; 1", "diag(0, 1, 1)", 3, body, forceNumeric: false),
            Continuous("N", a, "0; 1; 1", "diag(0, 1, 1)", 3, body, forceNumeric: true)
        );
        double[] rates = [0, 1e-12, 1e-3, 1, 1 + 1e-9, 30, 1e4];
        foreach (
            var (x, y, z, dt) in from x in rates
            from y in rates
            from z in new[] { 0, 1, 1e4 }
            from dt in new[] { 1e-6, 0.5, 3 }
            select (x, y, z, dt)
        )
        {
            Dictionary<string, double> parameters = new()
            {
                ["a"] = x,
                ["b"] = y,
                ["c"] = z,
                ["Zero"] = 0,
            };
            var closed = build.Model("M", parameters).Discretize(dt);
            var numeric = build.Model("N", parameters).Discretize(dt);
            string what = $"a = {x}, b = {y}, c = {z}, dt = {dt}: ";
            Close(numeric.F.SubMatrix(0, 3, 0, 3), closed.F, 1e-10, what + "F");
            Close(numeric.G.SubMatrix(0, 3, 0, 1), closed.G, 1e-10, what + "G");
            CloseCovariance(numeric.Q.SubMatrix(0, 3, 0, 3), closed.Q, 1e-9, what + "Q");
        }
    }

    [Fact]
    public void A_slow_mode_survives_beside_one_a_trillion_times_faster()
    {
        var build = new Build(
            Continuous("M", "-1e12, 0; 0, -1", "1; 1", "eye(2)", 2, Source.Parameters("Zero") + Source.Input(1), forceNumeric: true)
        );
        var step = build.Model("M", KeyValuePair.Create("Zero", 0.0)).Discretize(2);
        Close(Math.Exp(-2), step.F[1, 1]);
        Close((1 - Math.Exp(-4)) / 2, step.Q[1, 1]);
        Close(0.5e-12, step.Q[0, 0]);
    }

    // Three more states that feed each other at the rate Zero leave the model as it is, but without a closed form.
    private static string Continuous(string name, string a, string b, string density, int n, string body, bool forceNumeric) =>
        forceNumeric
            ? Source.Model(
                $"""[Continuous(A = "blkdiag([{a}], Zero*ones(3))", B = "{b}; 0; 0; 0")] [ProcessNoise(Density = "blkdiag([{density}], zeros(3))")]""",
                n + 3,
                body,
                name
            )
            : Source.Model($"""[Continuous(A = "{a}", B = "{b}")] [ProcessNoise(Density = "{density}")]""", n, body, name);

    private static string Printed(string text, string name)
    {
        string Entry(int i, int j)
        {
            // Of the symmetric Q, only the upper triangle is listed.
            string place = name == "Q" && j < i ? $"X{j}, X{i}" : $"X{i}, X{j}";
            var listed = Regex.Match(text, $@"{name}\[{place}\] = (.*)");
            return listed.Success ? listed.Groups[1].Value : "0";
        }

        string Row(int i) => string.Join(", ", Enumerable.Range(0, 3).Select(j => Entry(i, j)));

        var grid = Regex.Match(text, $@"^{name} = (\[.*?\])", RegexOptions.Multiline | RegexOptions.Singleline);
        string matrix = grid.Success ? grid.Groups[1].Value : string.Join("; ", Enumerable.Range(0, 3).Select(Row));
        return Regex
            .Matches(text, @"^where (\w+) = (.*)$", RegexOptions.Multiline)
            .Reverse()
            .Aggregate(matrix, (result, match) => Regex.Replace(result, $@"\b{match.Groups[1].Value}\b", $"({match.Groups[2].Value})"));
    }

    private static void CheckCases(bool forceNumeric)
    {
        var cases = JsonSerializer.Deserialize<Case[]>(File.ReadAllText(Repository.Shared("cases/discretization.json")), Json)!;
        Assert.NotEmpty(cases);
        var build = new Build([
            .. cases.Select(
                (c, i) =>
                    Continuous(
                        $"M{i}",
                        c.A,
                        c.B,
                        c.Density,
                        c.Runs[0].F.Length,
                        Source.Parameters([.. c.Runs[0].Parameters.Keys, "Zero"]) + Source.Input(1),
                        forceNumeric
                    )
            ),
        ]);
        foreach (var (i, c) in cases.Index())
        {
            foreach (var run in c.Runs)
            {
                var model = build.Model($"M{i}", run.Parameters.Append(new("Zero", 0)));
                if (forceNumeric || c.ClosedFormRequired)
                {
                    Assert.Contains(
                        forceNumeric ? "Method: numeric" : "Method: closed form",
                        model.Derivation.ToString(),
                        StringComparison.Ordinal
                    );
                }

                var step = model.Discretize(run.Dt);
                var what = $"{c.Name} with {string.Join(", ", run.Parameters)}, dt = {run.Dt}: ";
                foreach (var (expected, actual, floor, name) in new[] { (M(run.F), step.F, 1.0, "F"), (M(run.G), step.G, 0.0, "G") })
                {
                    foreach (var (row, column, value) in expected.EnumerateIndexed())
                    {
                        Close(
                            value,
                            actual[row, column],
                            1e-10,
                            1e-14 * Math.Max(floor, expected.Enumerate().Max(Math.Abs)),
                            $"{what}{name}[{row}, {column}]"
                        );
                    }
                }

                CloseCovariance(M(run.Q), step.Q, 1e-10, what + "Q");
            }
        }
    }
}
