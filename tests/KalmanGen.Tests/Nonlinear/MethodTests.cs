namespace KalmanGen.Tests.Nonlinear;

/// <summary>The generated f is compared with the C# method itself, and its Jacobian with differences of that method.</summary>
public class MethodTests
{
    private const string Members = """
        public enum Mode { Slow, Fast }
        public record Tuning(double Gain) { public double Twice => 2 * Gain; public double Apply(double v) => Gain * v; }
        public const int N = 3;
        public double K { get; set; } = 1.5;
        public double Squared => K * K;
        public int Count = 7;
        public bool Enabled = true;
        public Mode Kind = Mode.Fast;
        public Tuning Knobs { get; } = new(0.25);
        private readonly double[] _table = { 0.5, -1, 2 };
        public double[,] Mix { get; set; } = { { 1, 2 }, { -3, 0.5 } };
        private double Scale(double v, double by = 3) => v * by * K;
        """;

    private const string Helpers = """
        public static class Help
        {
            public const double Half = 0.5;
            public static readonly double Late = Math.Sqrt(2);
            public static double Third => 1 / 3.0;
            public static double Cube(this double v) => v * v * v;
            public static void Swap(ref double a, ref double b) => (a, b) = (b, a);
            public static bool TryRoot(double v, out double root) { root = 0; if (v < 0) return false; root = Math.Sqrt(v); return true; }
            public static double Sum(params double[] all) { double s = 0; foreach (var v in all) s += v; return s; }
            public static double Watch(in double seen, ref double changed) { changed *= changed; return seen; }
            public static T Same<T>(T value) => value;
            public static void Nudge(in V2 v) => v.Grow(2);
        }
        public struct V2
        {
            public double A, B;
            public V2(double a, double b) { A = a; B = b; }
            public V2(double both) : this(both, both) { B += 1; }
            public double Length => Math.Sqrt(A * A + B * B);
            public double Double { get => 2 * A; set => A = value / 2; }
            public double this[int i] => i == 0 ? A : B;
            public void Grow(double by) { A *= by; B *= by; }
            public void Deconstruct(out double a, out double b) => (a, b) = (A, B);
            public static V2 operator +(V2 p, V2 q) => new(p.A + q.A, p.B + q.B);
            public static V2 operator -(V2 p) => new() { A = -p.A, B = -p.B };
            public static implicit operator V2(double v) => new(v, 0);
        }
        public record struct Polar(double R, double Theta) { public double Area { get; init; } = R * R; public Polar(double r) : this(r, 1) { } }
        """;

    private static readonly string[] Bodies =
    [
        "var a = x.X0; a *= x.X1; a += 2; a--; var b = a; a = 1; return new(a + b, -b / (2 + x.X1 * x.X1));",
        "var (a, b) = x; (a, b) = (b, a * b); var t = (First: a, Others: (b, 2)); t.First += 1; var (_, (c, n)) = t; return new(t.First, c * n + t.Item2.Item1);",
        "x.X0 = x.X0 * x.X1; var y = x with { X1 = x.X0 + dt }; return new State { X1 = y.X1, X0 = new State(X1: 1, X0: y.X0).X0 };",
        "if (x.X0 > 0 && !(x.X1 > 0.5)) return x; if (x.X0 < -0.5 || x.X1 < 0) x.X1 *= x.X0; else { return default; } return x with { X0 = Math.Exp(x.X0) };",
        "return new(x.X0 switch { < -1 => -1, >= -1 and < 0 => x.X0 * x.X0, var v when v > x.X1 => 3 * v, _ => x.X1 }, (x.X0, x.X1) switch { (> 0, > 0) => 1, (_, not > 0) => x.X0, _ => 2 });",
        "double r; switch (x.X0) { case < -1: case > 1: r = x.X1; break; default: r = 5; break; case < 0 when x.X1 > 0: return x; } return new(r * x.X0, x is { X0: > 0, X1: var w } ? w : 0);",
        "switch (Kind) { case Mode.Slow: return x; case Mode.Fast: x.X0 *= x.X1; break; } return Enabled ? x : default;",
        "double s = 0; for (int i = 0; i < N; i++) for (int j = i; j >= 0; j--) { if (j == 1) continue; s += Math.Pow(x.X0, i) * (j + 1); } return new(s, x.X1);",
        "double s = 1; for (var t = 0.0; t < 1; t += 0.1) s *= 1 + 0.1 * x.X0; int k = 0; do { s += x.X1; } while (++k < 2); while (k-- > 0) s -= 1; return new(s, k);",
        "double s = x.X0; for (int i = 0; i < 5 && s < 3; i++) { if (s < -1) break; if (s > 1) { s += 1; continue; } s = s * s + 0.5; } return new(s, x.X1);",
        "return new(1 / 2 + 7 / 2 * x.X0 + Count / 2 + -Count % 4 + (int)(3 * x.X1) / 2, x.X1 % 0.7 + (1 << N) + (int)-2.7 + (double)Count / 2 + unchecked((byte)(N + 254)));",
        "double k = K; double Local(double v) { k += 1; return v * k; } return new(Local(Local(x.X0)) + k, Scale(x.X1) + Scale(by: x.X0, v: Squared));",
        "double a = x.X0, b = x.X1.Cube(); Help.Swap(ref a, ref b); return new(a * Help.Half * Help.Late * Help.Third, Help.TryRoot(b, out var root) ? root : Help.Sum(a, b, Help.Same(a)));",
        "V2 v = new(x.X0, x.X1), w = v; v.Grow(x.X0); Help.Nudge(in w); w += -new V2(x.X1) + 2; w.Double = w.B; var (p, q) = v + w; return new(p * v.Length, q + w[0] * w.Double);",
        "var p = new Polar(x.X0, x.X1) with { R = 2 }; return new(p.Area * p.R, new Polar(x.X1).Area * p.Theta);",
        "double s = 0; for (int i = 0; i < 2; i++) s += Mix[i, 1 - i] * x.X0; return new(s * x.X1, Mix[1, 0] * x.X1);",
        "double[] a = { x.X0, x.X1, 2 }; var b = a; b[2] *= a[0]; Span<double> c = stackalloc double[2]; for (int i = 0; i < a.Length; i++) c[i % 2] += a[i] * _table[i]; return new(c[0], c[1]);",
        "ReadOnlySpan<double> a = [x.X0, 2 * x.X1]; double s = 0; foreach (var v in a) s = s * x.X0 + v; foreach (var v in _table) s += v; return new(s, Knobs.Gain * Knobs.Twice * x.X1);",
        "return new(x.X0 > 0 ? Math.Log(x.X0) : 1 / (1 - x.X0), Math.Sqrt(Math.Max(x.X1, 0) * 2) + Math.Asin(Math.Clamp(x.X0, -1, 1)) + (K > 9 ? x.X0 / (K - 1.5) : 0));",
        "return new(Math.Atan2(x.X0, x.X1) + double.Hypot(x.X0, x.X1) + Math.Pow(2 + Math.Sin(x.X0), x.X1) + Math.Min(x.X0, x.X1), Math.Abs(x.X0) * Math.Sign(x.X1) + Math.Cbrt(x.X1) + Math.Pow(x.X0, Count));",
        "return new(Math.Tan(x.X0 / 2) + Math.Acos(x.X1 / 3) + Math.Atan(x.X0) + Math.Sinh(x.X1) + Math.Cosh(x.X0) + Math.Tanh(x.X1), Math.Asinh(x.X0) + Math.Acosh(4 + x.X1) + Math.Atanh(x.X0 / 3) + Math.Log10(3 + x.X0) + Math.Log2(3 + x.X1) + Math.Log(3 + x.X0, 5 + x.X1));",
        "return new(double.Exp2(x.X0) + double.Exp10M1(x.X1) + double.ExpM1(x.X0) + double.LogP1(x.X1 / 3) + double.SinPi(x.X0) + double.Atan2Pi(x.X0, x.X1) + double.RootN(x.X0, 3), double.Lerp(x.X0, 2, x.X1) + double.DegreesToRadians(x.X0) + Math.CopySign(x.X0, x.X1) + Math.MaxMagnitude(x.X0, x.X1) + Math.FusedMultiplyAdd(x.X0, x.X1, 1) + Math.ScaleB(x.X0, N));",
        "return new(Math.Round(x.X0) + Math.Round(x.X1, 1) + Math.Round(x.X0, MidpointRounding.ToZero) + Math.Floor(x.X1) * Math.Ceiling(x.X0), Math.IEEERemainder(5 * x.X0, 3 + x.X1) + (double.IsFinite(Math.Sqrt(x.X0)) ? 1 : 0) + (double.IsNaN(Math.Log(x.X1)) ? x.X0 : 2));",
        "return new(KalmanMath.Sinc(x.X0) + KalmanMath.Cosc(x.X1), KalmanMath.Exprel(x.X0) * KalmanMath.WrapAngle(4 * x.X1));",
        "double a = x.X0, b = x.X1; return new(Help.Watch(in a, ref a) + Help.Watch(b, ref b), Help.Watch(a + 0, ref a));",
        "return new(Math.Floor(x.X0) + x.X1, Math.Sign(x.X1) + Knobs.Apply(x.X0));",
    ];

    [Fact]
    public void The_CSharp_that_people_write_means_what_it_does_when_run()
    {
        var build = new Build([Helpers, .. Bodies.Select((body, i) => Transition(body, $"M{i}"))]);
        foreach (var (i, body) in Bodies.Index())
            Assert.InRange(Compare(build.Model($"M{i}"), i, body), 30, 40);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1000)]
    public void Random_methods_match_themselves_and_their_differences(int first)
    {
        var bodies = Enumerable.Range(first, 60).ToDictionary(seed => seed, seed => new RandomMethod(seed).Body());
        var build = new Build([Helpers, .. bodies.Select(pair => Transition(pair.Value, $"M{pair.Key}"))]);
        Assert.InRange(bodies.Sum(pair => Compare(build.Model($"M{pair.Key}"), pair.Key, pair.Value)), 2000, 2400);
    }

    [Theory]
    [InlineData(0, 12, false)]
    [InlineData(100, 6, true)]
    public void Random_programs_match_their_compiled_methods(int first, int count, bool hasBank) =>
        MethodCase.AssertAllMatch(
            RandomProgram.Types,
            [.. Enumerable.Range(first, count).Select(seed => new RandomProgram(seed).Case() with { HasBank = hasBank })]
        );

    [Fact]
    public void A_long_method_is_split_and_still_right()
    {
        const string Body =
            "for (int i = 0; i < 600; i++) x = new(x.X0 + 0.001 * Math.Sin(x.X1), x.X1 > 9 ? 9 : x.X1 - 0.001 * x.X0 * x.X0); return x;";
        Assert.Equal(40, Compare(new Build(Helpers, Transition(Body, "M")).Model(), 1, Body));
    }

    [Fact]
    public void Floats_give_a_single_precision_filter()
    {
        var model = new Build(
            Source.Model(
                "",
                2,
                "[Transition] public State F(State x, float dt) => new(x.X0 + dt * MathF.Sin(x.X1), (float)Math.Exp(-0.1f * x.X0) * float.Abs(x.X1));",
                type: "float"
            )
        ).Model();
        var filter = model.Filter(V(1, -2), Eye(2));
        filter.Predict(0.5);
        Close(V(1 + 0.5 * Math.Sin(-2), 2 * Math.Exp(-0.1)), filter.State, 2e-7);
        var f = M([1, 0.5 * Math.Cos(2)], [-0.2 * Math.Exp(-0.1), -Math.Exp(-0.1)]);
        Close(f * f.Transpose(), filter.Covariance, 5e-7);
    }

    private static string Transition(string body, string name) =>
        "#pragma warning disable CS0162, CS0219, CS0414, CS1717, CS1718\n"
        + Source.Model("", 2, $"{Members} [Transition] public State F(State x, double dt) {{ {body} }}", name);

    // Gives the number of points at which the method was smooth enough for its Jacobian to be compared.
    private static int Compare(AnyModel model, int seed, string body)
    {
        const double Dt = 0.3;
        Vec Method(Vec x) => AnyModel.Unpack(AnyModel.Call(model.Instance, "F", AnyModel.Pack(model.StateType, x), Dt)!);

        var random = new Random(seed);
        var compared = 0;
        for (int i = 0; i < 40; i++)
        {
            var x = V(random.Uniform(-2, 2), random.Uniform(-2, 2));
            var expected = Method(x);
            var filter = model.Filter(x, Diag(1, 2));
            Assert.True(filter.TryPredict(Dt), $"Refused at {x[0]}, {x[1]}: {body}");
            Assert.True(
                (expected - filter.State).InfinityNorm() <= 1e-12 * (1 + expected.InfinityNorm()),
                $"Expected {expected}, but got {filter.State}: {body}"
            );

            var coarse = Calculus.Jacobian(Method, x, 2e-4);
            var fine = Calculus.Jacobian(Method, x);
            double tolerance = 1e-7 * (1 + fine.InfinityNorm());
            if ((coarse - fine).InfinityNorm() > tolerance)
                continue;

            var f = model.Linearize(x, Dt).F;
            Assert.True((f - fine).InfinityNorm() <= tolerance, $"Expected {fine}, but got {f}: {body}");
            Close(f * Diag(1, 2) * f.Transpose(), filter.Covariance, 1e-12, body);
            compared++;
        }

        return compared;
    }
}
