using static KalmanGen.Tests.Nonlinear.MethodCase;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>Floats, decimals and times give what the compiled method gives, or an error that shows the way out.</summary>
public class NumberTypeTests
{
    [Fact]
    public void Floats_that_decide_something_are_rounded_as_in_CSharp() =>
        AssertAllMatch(
            "",
            new("float f = 0.7f * (u.N & 1); return new(Math.Floor(f * 10f) + x.X0, Math.Sign(f * 10f - 7f) + (f * 10f) % 7f);")
            {
                HasBank = true,
            },
            new("float s = 0; for (int i = 0; i < 10; i++) s += 0.1f * (u.N & 3); return new(s > 1.0000001 ? 1 : 0, (int)(s * 1e7f));"),
            new("float big = (float)x.X0 * 1e30f; return new(float.IsInfinity(big * 1e30f / 1e30f) ? 1 : 0, big + 1f == big ? 1 : 0);"),
            new("float f = (u.N & 1) + 1; return new(MathF.Sqrt(f) * MathF.Sqrt(f) < f ? 1 : 0, x.X1);")
        );

    [Fact]
    public void Decimal_parameters_keep_all_their_digits() =>
        AssertAllMatch(
            "",
            new(
                "return new((double)((End - Start) * 1e9m) * x.X0 + (End > Start ? 1 : 0), (double)((-Origin + End) * 1_000_000_000));",
                "decimal Start = 1700000000.000000001m, End = 1700000000.000000101m; const decimal Origin = 1700000000.000000003m;"
            )
            {
                HasBank = true,
            },
            new(
                "return new((int)(Price * 100) + (double)Math.Round(Tie, 2), "
                    + "(Price + 0.01m == 0.3m ? 1 : 0) + (double)(1 / Price % 0.1m));",
                "public decimal Price = 0.29m, Tie = 1.015m;",
                "new(), new() { Price = 0 }"
            ),
            new(
                "double s = 0; for (decimal d = 0; d < 1; d += 0.1m) s += x.X0; return new(s, (double)((x.X1 > 0 ? A : B) - Ticks));",
                "decimal A = 1700000000000000001.5m, B = 1700000000000000007m; long Ticks = 1700000000000000003;"
            ),
            new(
                "return new((double)(Math.Round(Fee ?? 1.5m, "
                    + "MidpointRounding.AwayFromZero) + Steps[1]) + (int)-(Fee ?? 1.5m), decimal.ToDouble(Math.Abs(-Steps[0])));",
                "public decimal? Fee; public decimal[] Steps = [0.25m, 3];",
                "new(), new() { Fee = 2.5m }, new() { Steps = [1] }"
            ),
            new("return new((double)(u.N * Rate / 4), u.N > Rate ? 1 : 0);", "decimal Rate = 2.5m;")
        );

    [Fact]
    public void Decimal_constants_keep_their_units()
    {
        const string Members = """
            [Unit("m")] const decimal Far = 2.5m, Near = 0.1m;
            [Measurement(StdDev = "1")] public record struct Z([Unit("m")] double Y);
            [Observation] public Z H(State x) => new(x.X0 + (double)(2 * Far - Near));
            """;
        Assert.Empty(new Build(Source.Model("[Discrete(F = \"1\")]", 1, Members)).Diagnostics);
    }

    [Theory]
    [InlineData("(double)(z.Time - Epoch)")]
    [InlineData("(double)(z.Time % 0.1m)")]
    [InlineData("(int)(z.Time * 100)")]
    [InlineData("(double)Math.Round(z.Time, 2)")]
    [InlineData("(z.Time * 3 > 0.3m ? 1 : 0)")]
    public void Decimal_data_is_warned_of_where_its_lost_digits_would_show(string formula) =>
        AssertReported(Observed("decimal", formula), "KG5003", "as a long of its smallest unit");

    [Fact]
    public void Decimal_data_of_a_few_digits_gives_the_right_sum() =>
        AssertAllMatch(
            "",
            new MethodCase("return new((double)((decimal)(u.N & 7) * Rate - Fee), x.X1);", "decimal Rate = 2.5m, Fee = 0.3m;")
        );

    [Theory]
    [InlineData("Time - Epoch")]
    [InlineData("Time + Epoch")]
    [InlineData("End - Epoch")]
    public void Decimals_that_can_cancel_in_matrix_text_are_warned_of(string formula)
    {
        string members = $"""
            public decimal Epoch = 1, End = 2;
            [Measurement(C = "{formula}", StdDev = "1")] public record struct Z(double Y, [Known] decimal Time);
            """;
        AssertReported(members, "KG5003", "as a long of its smallest unit");
    }

    [Fact]
    public void A_sensor_may_divide_integer_parameters()
    {
        const string Members = """
            public long Ticks = 70;
            public int Count = 3;
            [Measurement(StdDev = "1")] public record struct Z(double Y);
            [Observation] public Z H(State x) => new(x.X0 * x.X0 * (Ticks / Count + Ticks % Count));
            """;
        Assert.Empty(new Build(Source.Model("[Discrete(F = \"1\")]", 1, Members)).Diagnostics);
    }

    [Fact]
    public void Code_for_a_loop_that_compares_floats_grows_in_proportion_to_its_turns()
    {
        static int Length(int turns)
        {
            string body = $$"""
                double a = x.X0, b = x.X1;
                for (int i = 0; i < {{turns}}; i++)
                {
                    a = a > b ? a * 0.5 : a + 1;
                    float c = (float)a * 0.3f;
                    b = b * 0.5 + c * c;
                }
                return new(a, b);
                """;
            return new Build(new MethodCase(body).Source("M")).Sources.Sum(source => source.Length);
        }

        Assert.InRange(Length(80), 0, 2.5 * Length(40));
    }

    [Fact]
    public void Ticks_are_exact_however_they_are_reached() =>
        AssertAllMatch(
            "",
            new(
                "return new((u.T - Start.Ticks) / (double)TimeSpan.TicksPerSecond * 1e7, "
                    + "u.T - Zoned.UtcTicks + Lag.Ticks + Lag.TotalSeconds);",
                "DateTime Start = new(638_000_000_000_000_003); DateTimeOffset Zoned = new(638_000_000_000_000_007, TimeSpan.Zero); "
                    + "TimeSpan Lag = new(5);"
            )
            {
                HasBank = true,
            },
            new(
                "return new((u.T - DateTime.UnixEpoch.Ticks) % 1000, Seen is { } seen ? u.T - seen.Ticks : (Seen?.Ticks ?? u.T0) - u.T);",
                "public DateTime? Seen;",
                "new(), new() { Seen = new(638_000_000_000_000_003) }"
            )
        );

    [Theory]
    [InlineData("DateTime", "1", "KG1006")]
    [InlineData("TimeSpan", "1", "KG1006")]
    [InlineData("long", "TimeSpan.FromTicks(z.Time - Epoch).TotalSeconds", "KG3001")]
    [InlineData("long", "(new DateTime(z.Time) - DateTime.UnixEpoch).TotalSeconds", "KG3001")]
    public void A_time_that_is_not_a_number_is_pointed_to_ticks(string type, string formula, string id) =>
        AssertReported(Observed(type, formula), id, "- Epoch.Ticks) / (double)TimeSpan.TicksPerSecond");

    [Fact]
    public void A_scale_of_the_largest_int_does_not_hide_a_state()
    {
        string members = "public const double FullScale = int.MaxValue;" + Source.Sensor("C = \"1 / FullScale\", StdDev = \"1\"", 1);
        Assert.Empty(new Build(Source.Model("[Discrete(F = \"1\")]", 1, members)).Diagnostics);
    }

    private static string Observed(string type, string formula) =>
        $"""
            public {type} Epoch;
            [Measurement(StdDev = "1")] public record struct Z(double Y, [Known] {type} Time);
            [Observation] public Z H(State x, Z z) => new(x.X0 + {formula}, z.Time);
            """;

    private static void AssertReported(string members, string id, string wayOut)
    {
        var error = Assert.Single(new Build(Source.Model("[Discrete(F = \"1\")]", 1, members)).Diagnostics);
        Assert.Equal(id, error.Id);
        Assert.Contains(wayOut, Build.Message(error), StringComparison.Ordinal);
    }
}
