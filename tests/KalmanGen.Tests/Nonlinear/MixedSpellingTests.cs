using static KalmanGen.Tests.Nonlinear.MethodCase;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>Constructs that are each tested elsewhere keep their meaning when they meet in one method.</summary>
public class MixedSpellingTests
{
    private const string Types = """
        using System.Collections.Generic;
        public readonly struct Lag(double tau, double gain = 2) { public double Rate(double v) => -gain * v / tau; }
        public readonly struct Chain(Lag first, Lag second) { public double Of(double v) => second.Rate(first.Rate(v)); }
        public readonly record struct Stamp(long Nanos) { public static double operator -(Stamp a, Stamp b) => (a.Nanos - b.Nanos) * 1e-9; }
        public class Body { public virtual double Mass { get; } = 10; public double Area = 1; protected virtual double Drag => 2; }
        public class Loaded : Body { public override double Mass => base.Mass + 5; public new double Area = 3; }
        public class Leg { public (double East, double North)? Goal; public List<double>? Gains; public Leg? Next; }
        public static class Tools
        {
            public static double Squared(this double v) => v * v;
            public static (double Low, double High) Sorted(double a, double b) => a < b ? (a, b) : (b, a);
            public static bool TryRoot(double v, out double root) { root = v >= 0 ? Math.Sqrt(v) : 0; return v >= 0; }
        }
        """;

    [Fact]
    public void Structs_inheritance_and_guards_combine() =>
        AssertAllMatch(
            Types,
            new(
                "var c = new Chain(new(2), new(gain: 3, tau: x.X1 + 5)); Lag[] all = [new(1), new(4, 5)]; "
                    + "return new(c.Of(x.X0) + Stored.Of(x.X1), "
                    + "all[0].Rate(x.X0) + all[1].Rate(dt) + (x.X0 > 0 ? all[1] : new(8)).Rate(1));",
                "Chain Stored { get; } = new(new(7), new(9, 1));"
            )
            {
                HasBank = true,
            },
            new(
                "return new(base.Mass * x.X0 + Mass + ((Body)this).Area + base.Area + ((Body)this).Mass, base.Drag * Drag * x.X1);",
                "public override double Mass => 2 * base.Mass; protected override double Drag => base.Drag + Area;",
                Header: " : Loaded"
            )
            {
                HasBank = true,
            },
            new(
                "(double North, double East) g = Route?.Next?.Goal ?? (1, 2); "
                    + "return new(g.North * x.X0 - g.East, Route is { Gains: { Count: > 1 } k } ? k[1] * x.X1 : Route?.Gains?[0] ?? 4);",
                "public Leg? Route;",
                "new(), new() { Route = new() { Gains = [3] } }, new() { Route = new() { Gains = [3, 5], Next = new() { Goal = (6, 7) } } }"
            )
            {
                HasBank = true,
            },
            new(
                "var (a, b) = Tools.Sorted(x.X0, x.X1); (a, b) = (b, a + b); "
                    + "return new(Tools.TryRoot(a, out var r) && r > 0.5 ? r : b.Squared(), (new Stamp(u.T) - Zero) * 1e9 % 1000);",
                "Stamp Zero = new(1_700_000_000_000_000_001);"
            )
            {
                HasBank = true,
            }
        );

    [Fact]
    public void Large_offsets_and_integers_combine() =>
        AssertAllMatch(
            Types,
            new(
                "double t = u.D - T0; return new(299792458 * (u.D - T0) + x.X0, "
                    + "1e8 * (1e-8 + (u.D - u.D)) + t * t * x.X1 + (T0 - u.D) / 3);",
                "const double T0 = 1.7e9;"
            )
            {
                HasBank = true,
            },
            new(
                "uint elapsed = unchecked(u.U - Last); ulong wide = (ulong)u.T - (ulong)u.T0; "
                    + "return new(elapsed * 1e-6 + (ushort)(u.N - 65530) + u.N / 2 * x.X0, (long)wide + Math.Clamp(u.T - u.T0, -60, 60));",
                "uint Last = 4_294_967_000;"
            )
            {
                HasBank = true,
            },
            new(
                "long[] times = [u.T, u.T0]; long least = long.MaxValue; foreach (long t in times) least = t < least ? t : least; "
                    + "var pair = (At: least, u.N); return new(u.T - pair.At, Since(u.T0) + (double)(u.T - u.T0) / 1000);",
                "static long Since(in long t) => t % 1000;"
            )
        );

    // Each sensor reads 100 x at this time. With a prior of 0 ± 1 and R = 1, a reading of 100 gives x = 100² / (100² + 1).
    [Theory]
    [InlineData("double", "1_700_000_100.0", "public double Epoch => 1.7e9;", "x.X * (float)(z.Time - Epoch)")]
    [InlineData("double", "1_700_000_100.0", "const double Epoch = 1.7e9;", "(float)(x.X * -(Epoch - z.Time))")]
    [InlineData("double", "1_700_000_100.0", "(double At, int) Epoch = (1.7e9, 0);", "(float)Math.Abs(Epoch.At - z.Time) * x.X")]
    [InlineData("long", "638_000_000_000_000_103", "DateTime Epoch = new(638_000_000_000_000_003);", "x.X * (z.Time - Epoch.Ticks)")]
    [InlineData("ulong", "ulong.MaxValue", "ulong? Epoch = ulong.MaxValue - 100;", "x.X * (z.Time - Epoch ?? 0)")]
    [InlineData("uint", "50", "uint Epoch = uint.MaxValue - 49;", "z.Time != Epoch ? x.X * (z.Time - Epoch) : 0")]
    [InlineData("float", "0.7f", "", "x.X * (Math.Floor(z.Time * 10) == 7 ? 100 : 1)")]
    [InlineData("decimal", "0.5m", "decimal A = 1e20m + 200, B = 1e20m;", "x.X * (float)(z.Time * (A - B))")]
    public void A_float_filter_and_its_bank_keep_the_digits_of_a_time(string type, string time, string members, string formula)
    {
        string source = $$"""
            [KalmanModel(Bank = true), Discrete(F = "1")]
            public partial class M
            {
                {{members}}
                [State] public record struct State(float X);
                [Measurement(StdDev = "1")] public record struct Z(float Y, [Known] {{type}} Time);
                [Observation] public Z H(State x, Z z) => z with { Y = {{formula}} };

                public static float[] Run()
                {
                    var filter = new MFilter(new(), new(0), new(1));
                    filter.Update(new Z(100, {{time}}));
                    var bank = new MBank(new(), 1);
                    bank.Add(new(0), new(1));
                    bank.Update([new Z(100, {{time}})]);
                    return [filter.State.X, bank.GetState(0).X];
                }
            }
            """;
        float[] states = (float[])new Build(source).Assembly.GetType("M")!.GetMethod("Run")!.Invoke(null, null)!;
        Assert.All(states, state => Close(10_000.0 / 10_001, state, 1e-6));
    }
}
