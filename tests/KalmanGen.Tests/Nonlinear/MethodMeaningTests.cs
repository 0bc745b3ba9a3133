using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using static KalmanGen.Tests.Nonlinear.MethodCase;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>Each construct means in a filter what it means in the compiled method.</summary>
public class MethodMeaningTests
{
    private const string Types = """
        using System.Numerics;
        #pragma warning disable CS8656, CS9124
        public readonly struct Gain(double k) { public double Of(double v) => k * v; }
        public struct Tally(double total)
        {
            public double Start = total;
            public double Add(double v) => total += v;
            public readonly double Peek(double v) { var copy = this; return copy.Add(v) + total; }
        }
        public struct Counter
        {
            public double N;
            public double Bump() => ++N;
            public double Next => N += 2;
            public double Half { get => N / 2; set => N = 2 * value; }
            public readonly double Twice() { Bump(); return N + Next + N; }
            public static Counter operator ++(Counter c) => new() { N = c.N + 10 };
        }
        public struct Holder
        {
            public readonly Counter Fixed;
            public Counter Free;
            public Counter Copy { get; set; }
            public Holder(double n) { Fixed.N = n; Fixed.Bump(); Free.N = n; }
        }
        public struct Part { public double Mass; }
        public struct Rig { public Part Body; public (double A, double B) Pair; }
        public record struct Point(double X, double Y);
        public class Beacon { public Point Pos; public double Bias { get; set; } }
        public record Wind(double Speed, double Gust = 1);
        public interface IScale { double Factor { get; } double Apply(double v); }
        public sealed class Doubler : IScale { double IScale.Factor => 2; public double Apply(double v) => 2 * v; }
        public struct Shift : IScale { public double Factor { get; set; } public double Apply(double v) => v + Factor++; }
        public class Vehicle
        {
            public virtual double Mass { get; set; } = 1000;
            public virtual double Drag => Mass / 100;
            public double Area = 2;
            private double _secret = 7;
            protected double Secret(double v) => _secret * v;
            public virtual double Push(double v) => v;
        }
        public sealed class Truck : Vehicle
        {
            public new double Area = 9;
            public override double Mass => base.Mass + 500;
            public override double Push(double v) => 3 * base.Push(v) + base.Mass;
        }
        public class Polynomial(double scale, params double[] terms)
        {
            private static readonly double[] Extra = [0.5, 0.25];
            private readonly Hidden _hidden = new() { Kind = Kinds.B };
            private double Offset { get; } = 3 * scale;
            public double At(double v)
            {
                double sum = 0;
                for (int i = terms.Length - 1; i >= 0; i--)
                    sum = sum * v + terms[i];
                return scale * sum + Offset + Extra[1] + _hidden.Items[0].Value * (_hidden.Kind == Kinds.B ? 2 : 3);
            }
            private enum Kinds { A, B }
            private sealed class Hidden { public Kinds Kind; public Item[] Items = [new Item(4)]; }
            private record struct Item(double Value);
        }
        public static class Generic
        {
            public static T Square<T>(T v) where T : INumber<T> => v * v + T.One - T.CreateChecked(3) / (T.One + T.One);
            public static T Wave<T>(T v) where T : IFloatingPointIeee754<T> => v > T.Zero ? T.Sin(T.Pi * v) : -T.Max(v, -T.One);
            public static double Use<T>(T scale, double v) where T : IScale => scale.Apply(v) + scale.Apply(v) * scale.Factor;
            public static double Twice(Func<double, double> f, double v) => f(f(v));
            public static Func<double, double> Times(double k) => v => k * v;
        }
        public struct Pair<T>(T a, T b) where T : INumber<T>
        {
            public T Ratio() => a / b;
            public T Halved() { var first = a; Func<T, T> half = v => v / (T.One + T.One); T Local() => half(first); return Local(); }
        }
        """;

    [Fact]
    public void Structs_are_copied_and_changed_as_in_CSharp() =>
        AssertAllMatch(
            Types,
            new("var a = new Gain(40); var b = new Gain(0.5); return new(a.Of(x.X0), b.Of(x.X1) + default(Gain).Of(1));"),
            new(
                "var a = new Tally(x.X0); var b = a; a.Add(x.X1); var c = x.X0 > 0 ? a : default; return new(a.Add(1) * b.Peek(2), c.Add(b.Start));"
            ),
            new(
                "var c = new Counter { N = x.X0 }; ref readonly var r = ref c; r.Bump(); c.N *= 2; return new(r.N + r.Next, c.Twice() + c.N);"
            ),
            new(
                "var h = new Holder(x.X0); h.Fixed.Bump(); h.Free.Bump(); h.Copy.Bump(); h.Free.Half += 1; h.Free++; return new(h.Fixed.N + h.Copy.N, h.Free.Next + h.Free.N);"
            ),
            new(
                "Counter[] a = [new(), new()]; int i = 0; a[i++].Bump(); ReadOnlySpan<Counter> s = a; s[1].Bump(); double t = 0; foreach (var c in a) t += c.Bump() + c.N; return new(a[0].N + 2 * a[1].N + i, t);"
            ),
            new(
                "var p = P; var q = p; p.Body.Mass += x.X0; q.Pair.B = 1; var c = C; c.Bump(); C.Bump(); Fixed.Bump(); return new(p.Body.Mass + q.Body.Mass * p.Pair.B, c.Next + c.N + Fixed.N + G.Of(x.X1));",
                "public Rig P = new() { Body = new() { Mass = 3 }, Pair = (4, 5) }; Counter C { get; } = new() { N = 2 }; readonly Counter Fixed = new() { N = 5 }; static readonly Gain G = new(6);"
            ),
            new("return x.X0 > 0 ? Rest : Rest with { X1 = x.X1 };", "public State Rest { get; } = new(3, 4);")
        );

    [Fact]
    public void Members_are_found_by_symbol_and_tuple_items_by_position() =>
        AssertAllMatch(
            Types,
            new(
                "return new(base.Mass * x.X0 + Mass + base.Drag + Drag, base.Area * x.X1 + Area + Secret(x.X0) + _secret + base.Push(x.X1));",
                "public override double Mass => base.Mass + 500; public override double Drag => 1; public new double Area = 5; double _secret = 11;",
                Header: " : Vehicle"
            ),
            new(
                "Vehicle v = T; return new(v.Area + T.Area * x.X0 + ((Truck)V).Area + V.Area, v.Push(x.X1) + V.Mass + (V is Truck t ? t.Area : 0) + ((V as Truck)?.Area ?? 1));",
                "public Truck T = new(); public Vehicle V = new Truck { Area = 4 };",
                "new(), new() { V = new Vehicle() }"
            ),
            new(
                "(double Lat, double Lon) p = Home; var (a, b) = Home; (double, double) w = Whole; return new(North(Home) * x.X0 + p.Lon, a - 2 * b + w.Item2);",
                "public (double Lon, double Lat) Home = (10, 50); (int, long) Whole = (1, 2); static double North((double Lat, double Lon) p) => p.Lat;"
            ),
            new(
                "IScale s = D; return new(S.Factor * x.X0 + s.Factor + s.Apply(x.X1) + ((IScale)D).Factor, Generic.Use(new Shift { Factor = x.X0 }, x.X1) + Generic.Use(D, x.X0) + (double)Boxed);",
                "public IScale S { get; set; } = new Shift { Factor = 3 }; public Doubler D = new(); object Boxed = 2.5;"
            )
        );

    [Fact]
    public void Parameter_objects_are_read_however_they_are_declared() =>
        AssertAllMatch(
            Types,
            new(
                "double s = 0; foreach (var b in Beacons) s += Math.Sqrt(1 + (x.X0 - b.Pos.X) * (x.X0 - b.Pos.X)) + b.Bias; foreach (var (a, c) in Points) s += a * c; return new(s, Points[^1].Y * Points.Count);",
                "public Beacon[] Beacons = [new() { Pos = new(1, 2) }, new() { Bias = 3 }]; public List<Point> Points = [new(1, 2), new(3, 4)];",
                "new(), new() { Beacons = [] }, new() { Beacons = [new(), new(), new() { Bias = 1 }] }, new() { Beacons = [null!] }, new() { Points = [] }"
            ),
            new("return new(Local.Scale(x.X0), Local.Table[1] + Local.Inner.K);")
            {
                Beside =
                    "file static class Local { static double K = 3; public static readonly double[] Table = [1, 2]; public static Box Inner { get; } = new(); public static double Scale(double v) => K * v; }"
                    + "file class Box { public double K = 5; }",
            },
            new(
                "return new(P.At(x.X0), Q.At(x.X1));",
                "public Polynomial P = new(2, 1, 2, 3), Q = new(-1);",
                "new(), new() { Q = new(3, 5, 4, 3, 2, 1) }"
            ),
            new(
                "return new(gain * x.X0 + wind.Speed, Twice * x.X1);",
                "double Twice => 2 * gain;",
                "new(3, new(4)), new(5, new(6))",
                "(double gain, Wind wind)"
            ),
            new(
                "var (speed, gust) = W; var (px, py) = P; return new(K[^1] * x.X0 + K.Length + K[Pick] + K[K.Length / 2], speed * gust + px * py + Grid.GetLength(1) * Grid[1, 0] + new[] { x.X0, x.X1 }[Pick]);",
                "public double[] K { get; set; } = [1, 2, 3]; public int Pick = 1; Wind W = new(2, 3); Point P = new(4, 5); double[,] Grid = { { 1, 2, 3 }, { 4, 5, 6 } };",
                "new(), new() { K = [7], Pick = 0 }, new() { K = [] }, new() { Pick = 2 }, new() { Pick = -1 }"
            )
        );

    [Fact]
    public void Guards_hold_and_a_method_that_would_throw_fails_the_step() =>
        AssertAllMatch(
            Types,
            new(
                "return new(Limit.HasValue ? Math.Min(x.X0, Limit.Value) : x.X0, (Limit ?? 3) * x.X1 + (Limit is { } l and > 0 ? l : 1) + (x.X0 < Limit ? 1 : 0) + (Limit * 2).GetValueOrDefault(5));",
                "public double? Limit { get; set; }",
                "new(), new() { Limit = 0.5 }, new() { Limit = -0.5 }"
            )
            {
                HasBank = true,
            },
            new(
                "return new((UseWind ? Wind!.Speed + Speed : 0) + x.X0, (Wind is null ? 1 : Wind.Gust) + (Wind?.Speed ?? 2) + (Wind ?? Calm).Gust * x.X1 + (Wind != null && Wind is { Speed: > 1 } ? 1 : 0));",
                "public bool UseWind; public Wind? Wind; Wind Calm = new(0, 7); double Speed => Wind!.Speed;",
                "new(), new() { UseWind = true }, new() { UseWind = true, Wind = new(3) }, new() { Wind = new(0.5) }"
            )
            {
                HasBank = true,
            },
            new("return new(x.X0 > 0 ? Wind!.Speed : 1, x.X1);", "public Wind? Wind;", "new(), new() { Wind = new(3) }") { HasBank = true },
            new(
                "double s = 0; for (int i = 0; i < 4; i++) { if (i < Count) s += K[i] * x.X0 + Fixed[i]; } return new(s, x.X1);",
                "public int Count = 2; public double[] K = [1, 2]; readonly double[] Fixed = [3, 4, 5];",
                "new(), new() { Count = 3 }, new() { Count = 0, K = null! }, new() { Count = 3, K = [1, 2, 3] }, new() { Count = 4, K = [1, 2, 3, 4] }"
            ),
            new(
                "if (Mass <= 0) throw new InvalidOperationException($\"{Mass}\"); ArgumentOutOfRangeException.ThrowIfGreaterThan(x.X1, 1.5); Check(x.X0, nameof(x)); return new(x.X0 / Mass, x.X1 > -1 ? x.X1 : throw new ArgumentException());",
                "public double Mass = 2; static void Check(double v, string name) { if (v < 1) return; throw new ArgumentException(name); }",
                "new(), new() { Mass = -1 }"
            )
            {
                HasBank = true,
            },
            new(
                "bool wide = u.N switch { 0 => true, 1 or 2 => false }; return new((x.X0 switch { > 0 => 1.0, < -1 => 2 }) > 1 ? 3 : 4, wide ? 1 : x.X1);"
            ),
            new(
                "double? best = null; for (int i = 0; i < 40; i++) { double v = Math.Sin(i * x.X0); if (v > x.X1) { if (best is null || v < best) best = v; } else if (v < -0.99) best = null; } return new(best ?? 7, x.X1);"
            ),
            new(
                "double? a = null; if (x.X0 > 0) a = x.X1; a ??= x.X1 > 0 ? 4 : null; return new(a == null ? 9 : (double)-a, Math.Clamp(x.X0, Low, 1));",
                "public double Low;",
                "new(), new() { Low = 2 }"
            )
        );

    [Fact]
    public void Integers_are_exact_and_wrap_around() =>
        AssertAllMatch(
            "public enum Bits : long { None, Low = 1, High = 1L << 60 }",
            new("return new((u.T - u.T0) * x.X0, (u.T > u.T0 ? 1 : 0) + (u.T == u.T0 ? 2 : 0) + (u.T <= u.T0 + 49 ? 4 : 0));")
            {
                HasBank = true,
            },
            new(
                "return new(u.T % 1000 + (u.T - Epoch) % 7 + (End.Ticks - Start.Ticks) * x.X0, (u.T / 1_000_000_007 & 255) + (Math.Max(u.T, u.T0) - u.T0) + (Origin - 1_700_000_000_000_000_000));",
                "public long Epoch = 1_700_000_000_000_000_001; const long Origin = 1_700_000_000_000_000_003; DateTime Start = new(638_000_000_000_000_001), End = new(638_000_000_000_000_101);"
            )
            {
                HasBank = true,
            },
            new(
                "return new(u.N * u.N + (u.N + 1) / 2 + -u.N % 5 + (1 << u.N) + (u.N >>> 3) + ~u.N, (u.U - 4_000_000_000) % 1000 + (byte)u.N + (short)u.U + (int)u.T + (double)((ulong)u.T % 1001));"
            )
            {
                HasBank = true,
            },
            new(
                "byte b = 250; b += (byte)u.N; b++; return new(b + 100 / u.N + checked(u.N + 5), Math.Abs(u.N) + Math.Sign(u.T) + (long)(x.X0 * 1e18) % 10 + (int)(x.X1 * 1e10));"
            ),
            new(
                "return new(int.Log2(1000) + int.Log2(Count) + (1 << Count) * x.X0 + Count * 1_000_000_000, ((Flags & Bits.Low) != 0 ? 1 : 0) + (int)(Tenths * 10) + (int.IsPositive(Count - 3) ? 8 : 0) + Math.DivRem(Count, 2).Remainder);",
                "public int Count = 3; public Bits Flags = Bits.High | Bits.Low; float Tenths = 0.7f;",
                "new(), new() { Count = 33, Flags = Bits.High }, new() { Count = -1 }"
            )
        );

    [Fact]
    public void Lambdas_generic_math_tables_and_long_switches_work() =>
        AssertAllMatch(
            Types,
            new(
                "double k = 2; Func<double, double> f = v => k++ * v, g = Math.Sin, a = Generic.Times(3), b = Generic.Times(x.X1); var h = x.X0 > 0 ? f : Cube; "
                    + "return new(Generic.Twice(f, x.X0) + g(k) + h(x.X1), a(x.X0) + b(2) + Generic.Twice(v => Generic.Twice(w => w + v, 1), x.X1));",
                "static readonly Func<double, double> Cube = v => v * v * v;"
            ),
            new(
                "return new(Generic.Square(x.X0) + Generic.Square(u.N), Generic.Wave(x.X1) + new Pair<int>(7, 2).Ratio() + new Pair<int>(7, 2).Halved() + new Pair<double>(x.X0, 2).Ratio());"
            ),
            new(
                "double[,] a = { { 1, x.X0, 2 }, { x.X1, 3, 4 } }; var b = new double[2, 3]; for (int i = 0; i < a.GetLength(0); i++) for (int j = 0; j < 3; j++) b[i, j] = a[i, j] * (i + 2 * j); "
                    + "double s = 0; foreach (var v in b) s = 2 * s + v; Span<double> c = [x.X0, 5]; return new(s, b.Length + c[^2]);"
            ),
            new(
                $"return new(u.N switch {{ {string.Concat(Enumerable.Range(0, 256).Select(i => $"{i} => {i * i % 17} * x.X0, "))} _ => 1 }}, x.X1);"
            ),
            new(
                $"switch (u.N) {{ {string.Concat(Enumerable.Range(0, 256).Select(i => $"case {i}: x.X0 += {i % 13}; break; "))} }} return x;"
            ),
            new($"{string.Concat(Enumerable.Range(0, 256).Select(i => $"if (u.N == {i}) x.X1 = {i % 11}; else "))} x.X0 = 0; return x;")
        );

    [Fact]
    public void Less_common_spellings_work() =>
        AssertAllMatch(
            Types,
            new(
                "var v = new System.Numerics.Vector2 { X = 2 }; if (x.X0 > 0) v.Y = 3; return new(v.X * x.X0 + v.Y, Offset.Y + Math.Abs(-Tiny));",
                "System.Numerics.Vector2 Offset = new(1, 2); short Tiny = -5;"
            ),
            new(
                "var g = Up ?? new Vector3d(0, 0, 1); return new(g.Z * x.X0 + (Spot?.X ?? 1) + (Spot is (var p, > 0) ? p : 0), Level switch { null => 0, 1 => x.X1, > 1 => 2, _ => 3 });",
                "public Vector3d? Up; public Point? Spot; public int? Level;",
                "new(), new() { Up = new(1, 2, 3), Spot = new(4, 5), Level = 1 }, new() { Spot = new(4, -5), Level = 4 }"
            ),
            new(
                "double s = 0; foreach (var (k, w) in Weights) s += k * w; for (int i = 0; i < Rows.Length; i++) for (int j = 0; j < Rows[i].Length; j++) s += Rows[i][j] * x.X0; return new(s, Sum(List) + Sum(Flat) + Total(Flat) + Total(1, x.X1) + Span[1]);",
                "(int K, double W)[] Weights = [(1, 2), (3, 4)]; double[][] Rows = [[1], [2, 3]]; IReadOnlyList<double> List = [1, 2]; public double[]? Flat = [3]; static ReadOnlySpan<double> Span => [8, 9];"
                    + "static double Sum(IReadOnlyList<double>? all) => all?.Count > 0 ? all[0] : -1; static double Total(params ReadOnlySpan<double> all) { double s = 0; foreach (var v in all) s += v; return s; }",
                "new(), new() { Flat = null }"
            ),
            new(
                "var t = new Smooth { Value = x.X0 }; t.Value += 1; return new(t.Value + Held.Value + Box.Get() * x.X1, Shape switch { Wind { Speed: var s } => s, Beacon b => b.Bias, _ => 0 });",
                "struct Smooth { public double Value { readonly get => 2 * field; set => field = value + 1; } } Smooth Held = new() { Value = 3 }; "
                    + "class Cell<T>(T item) { public T Get() => item; } Cell<double> Box = new(6); public object Shape = new Wind(3);",
                "new(), new() { Shape = new Beacon { Bias = 2 } }, new() { Shape = 1 }"
            ),
            new(
                "if (Wind is null) throw new InvalidOperationException(); return new(Speed * x.X0, Math.Floor((float)x.X1 * 10f));",
                "public Wind? Wind = new(2); double Speed => Wind!.Speed;",
                "new(), new() { Wind = null }"
            )
        );

    [Fact]
    public void Rare_corners_of_the_language_work() =>
        AssertAllMatch(
            """
            public interface ILaw { static abstract double Of(double v); static virtual double Base => 4; }
            public struct Cubic : ILaw { public static double Of(double v) => v * v * v; }
            public struct Swap
            {
                public double A, B;
                public double Both { init => A = B = value; }
                public void Flip() => this = new() { A = B, B = A };
            }
            public abstract class Machine
            {
                public abstract double Power { get; }
                protected virtual double Loss(double v) => v;
                public double Net(double v) => Power - Loss(v);
            }
            public sealed class Motor : Machine { public override double Power => 5; protected override double Loss(double v) => v / 2; }
            public class Odd { public double @in = 2; [Obsolete("Old")] public double Old = 3; public double Late { private get; set; } = 4; public double Use() => Late; }
            """,
            new(
                "var s = new Swap { Both = x.X0 }; s.B += 1; s.Flip(); Split(x.X1, out _, out var low); _ = low++; return new(Law<Cubic>(s.A) + s.B, M.Net(low) + O.@in + O.Use());",
                "Motor M = new(); Odd O = new(); static double Law<T>(double v) where T : ILaw => T.Of(v) + T.Base; "
                    + "static void Split(double v, out double high, out double low) { high = Math.Floor(v); low = v - high; }"
            ),
            new(
                "double sum = 0; void Add(double v) { if (v < 0) return; sum += v; } Action<double> add = Add; add(x.X0); Add(x.X1); Func<double, double>? f = null; "
                    + "if (x.X0 > 0) f = v => v + sum; var t = (a: x.X0, b: 2) with { b = 3 }; return new(sum + t.a * t.b, f?.Invoke(1) ?? 7);"
            ),
            new(
                "return new(Math.Abs(u.T - u.T0) + ((double)u.T - u.T0) + (u.T0 is 1_700_000_000_000_000_123 ? 1 : u.T0 is > long.MaxValue - 51 ? 2 : 0), (u.T - u.T0) * 1e-9 + (float)u.N + (u.T >> 60));"
            ),
            new(
                "var w = (x.X0 > 0 ? A : B).Inner; long? late = u.N > 0 ? u.T : null; return new(w.K * (Pair?.Item2 ?? 1), late - u.T0 ?? (Stamp - 1_700_000_000_000_000_000 ?? 5));",
                "class Node { public (double K, int J) Inner; } Node A = new() { Inner = (1, 2) }, B = new() { Inner = (3, 4) }; public (int, double)? Pair; public long? Stamp;",
                "new(), new() { Pair = (1, 2.5), Stamp = 1_700_000_000_000_000_007 }"
            )
        );

    [Fact]
    public void A_symbol_that_the_file_defines_turns_a_conditional_call_on()
    {
        const string Members = """
            [System.Diagnostics.Conditional("TUNING")] static void Double(ref double v) => v *= 2;
            [Transition] public State F(State x) { double a = x.X0; Double(ref a); return new(a); }
            """;
        var plain = Build.Compile(LanguageVersion.Latest, Source.Model("", 1, Members));
        var file = plain.SyntaxTrees[0];
        var defined = plain.ReplaceSyntaxTree(file, file.WithChangedText(file.GetText().Replace(0, 0, "#define TUNING\n")));
        string Generated(Compilation compilation) =>
            Build.Driver(LanguageVersion.Latest).RunGenerators(compilation).GetRunResult().GeneratedTrees[0].ToString();

        Assert.Contains("Step.F[0] = 1.0;", Generated(plain), StringComparison.Ordinal);
        Assert.Contains("Step.F[0] = 2.0;", Generated(defined), StringComparison.Ordinal);
    }

    [Fact]
    public void Calls_that_a_build_omits_are_omitted_and_zeros_keep_their_sign() =>
        AssertAllMatch(
            "",
            new(
                "double a = x.X0; Debugging(ref a); Always(ref a); Optional(a++); System.Diagnostics.Debug.Assert(a++ > 0); return new(a, x.X1);",
                """
                [System.Diagnostics.Conditional("DEBUG")] static void Debugging(ref double v) => v += 100;
                [System.Diagnostics.Conditional("NET8_0_OR_GREATER")] static void Always(ref double v) => v *= 2;
                partial void Optional(double v);
                """
            ),
            new(
                "return new(Math.Atan2(0 - x.X0, -1) + 3 * Math.Atan2(-x.X0, -1), Math.CopySign(1, 0 * x.X1) + 2 * Math.CopySign(1, -x.X0 + 0) + Math.Atan2((int)(x.X1 / 9), -1));"
            )
            {
                HasBank = true,
            }
        );
}
