#if NET
using System.ComponentModel;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using KalmanGen.Numerics;
using KalmanGen.Numerics.Simd;
using static KalmanGen.Runtime.Trigonometry;

namespace KalmanGen.Runtime;

/// <summary>A scalar function of its arguments, in order.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public delegate double LaneFunction(ReadOnlySpan<double> x);

/// <summary>
/// Functions across the lanes of a bank. Each has a polynomial for ordinary arguments. A lane with any other argument
/// gets the scalar function, so what one lane holds never changes the result in another.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public static class Wide<T, TVector>
    where T : unmanaged
    where TVector : unmanaged
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    // The double nearest π/2 in three parts, so that its small multiples are taken from an angle without rounding, even in float.
    private const double Quarter1 = 1.5703125;
    private const double Quarter2 = 4.837512969970703125e-4;
    private const double Quarter3 = 7.549789948768648e-8;

    // Up to this angle, the three parts leave the reduced angle all of its digits.
    private const double Reach = 100;

    // Values between this and its reciprocal are well within the range of a float.
    private const double OrdinarySize = 1e30;

#pragma warning disable CA1000 // Generated code names the type arguments once, in an alias.

    /// <summary>Any function, lane by lane.</summary>
    public static TVector Each(ReadOnlySpan<TVector> arguments, LaneFunction function)
    {
        TVector result = default;
        int lanes = Unsafe.SizeOf<TVector>() / Unsafe.SizeOf<T>();
        var source = MemoryMarshal.Cast<TVector, T>(arguments);
        Span<double> x = stackalloc double[arguments.Length];
        for (int lane = 0; lane < lanes; lane++)
        {
            for (int k = 0; k < x.Length; k++)
                x[k] = Precision.Widen(source[k * lanes + lane]);
            Unsafe.Add(ref Unsafe.As<TVector, T>(ref result), lane) = Precision.Narrow<T>(function(x));
        }

        return result;
    }

    /// <summary>Wraps angles to (−halfTurn, halfTurn].</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector Wrap(TVector angle, TVector halfTurn) =>
        Patch(new LaneVector<T, TVector>(angle).Abs() < new LaneVector<T, TVector>(halfTurn), new(angle), angle, halfTurn, static x =>
            Angles.Wrap(x[0], x[1])
        );

    /// <summary>sin x.</summary>
    public static TVector Sin(TVector x) => SinCos(x, out _);

    /// <summary>cos x.</summary>
    public static TVector Cos(TVector x)
    {
        SinCos(x, out var cos);
        return cos;
    }

    /// <summary>Gives sin x, and sets cos x.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector SinCos(TVector x, out TVector cos)
    {
        double rounder = typeof(T) == typeof(float) ? 12582912 : 6755399441055744;
        LaneVector<T, TVector> angle = new(x);
        LaneVector<T, TVector> turns = angle * (2 / Math.PI) + rounder - rounder;
        LaneVector<T, TVector> ordinary = angle.Abs() < Reach;
        var r = angle - turns * Quarter1 - turns * Quarter2 - turns * Quarter3 - turns * QuarterRest;
        LaneVector<T, TVector> s = r * r;
        LaneVector<T, TVector> sine = r - r * s * Tail(s, 3);
        LaneVector<T, TVector> cosine = 1 - s * Tail(s, 2);

        // The quadrant, from −2 to 2. A mask combined with −0.0 is a sign bit.
        LaneVector<T, TVector> quadrant = turns - 4 * (turns * 0.25 + rounder - rounder);
        LaneVector<T, TVector> odd = (quadrant.Abs() - 1).Abs() < 0.5;
        cos = Patch(ordinary, odd.Select(sine, cosine) ^ ((quadrant + 0.5).Abs() > 1 & -0.0), x, x, static x => Math.Cos(x[0]));
        return Patch(ordinary, odd.Select(cosine, sine) ^ ((quadrant - 0.5).Abs() > 1 & -0.0), x, x, static x => Math.Sin(x[0]));
    }

    /// <summary>The angle of the point (x, y).</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector Atan2(TVector y, TVector x)
    {
        LaneVector<T, TVector> up = new LaneVector<T, TVector>(y).Abs();
        LaneVector<T, TVector> along = new LaneVector<T, TVector>(x).Abs();
        LaneVector<T, TVector> steep = up > along;
        LaneVector<T, TVector> small = steep.Select(along, up);
        LaneVector<T, TVector> large = steep.Select(up, along);
        LaneVector<T, TVector> beyondFirst = small > FirstFrom * large;
        LaneVector<T, TVector> beyondSecond = small > SecondFrom * large;
        LaneVector<T, TVector> tangent = beyondSecond.Select(SecondTangent, beyondFirst & FirstTangent);
        LaneVector<T, TVector> angle = beyondSecond.Select(SecondAngle, beyondFirst & FirstAngle);
        var t = (small - tangent * large) / (large + tangent * small);
        angle += t * ArcSeries(t * t);
        angle = steep.Select(Math.PI / 2 - angle, angle);
        angle = (new LaneVector<T, TVector>(x) < 0).Select(Math.PI - angle, angle);
        return Patch(large > 1 / OrdinarySize & up + along < OrdinarySize, angle ^ (new LaneVector<T, TVector>(y) & -0.0), y, x, static x =>
            Math.Atan2(x[0], x[1])
        );
    }

    /// <summary>√(x² + y²).</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector Hypot(TVector x, TVector y)
    {
        var square = Square(x) + Square(y);
        return Patch(square > 1 / OrdinarySize & square < OrdinarySize, square.Sqrt(), x, y, static x => Elementary.Hypot(x[0], x[1]));
    }

    /// <summary>The smaller, or NaN if either is.</summary>
    public static TVector Min(TVector a, TVector b) =>
        Extreme(new(a), new(b), new LaneVector<T, TVector>(a) < new LaneVector<T, TVector>(b));

    /// <summary>The larger, or NaN if either is.</summary>
    public static TVector Max(TVector a, TVector b) =>
        Extreme(new(a), new(b), new LaneVector<T, TVector>(a) > new LaneVector<T, TVector>(b));

    /// <summary>Whether every lane of some masks is set.</summary>
    public static bool All(ReadOnlySpan<TVector> masks) => !MemoryMarshal.Cast<TVector, int>(masks).Contains(0);

    /// <summary><see cref="KalmanMath.Sinc"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector Sinc(TVector x) => NearZero(x, 1 - Square(x) * Tail(Square(x), 3), static x => KalmanMath.Sinc(x[0]));

    /// <summary><see cref="KalmanMath.Cosc"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector Cosc(TVector x) =>
        NearZero(x, new LaneVector<T, TVector>(x) * Tail(Square(x), 2), static x => KalmanMath.Cosc(x[0]));

    /// <summary><see cref="Elementary.SincSlope"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector SincSlope(TVector x) =>
        NearZero(x, new LaneVector<T, TVector>(x) * (Tail(Square(x), 3) - Tail(Square(x), 2)), static x => Elementary.SincSlope(x[0]));

    /// <summary><see cref="Elementary.CoscSlope"/>.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static TVector CoscSlope(TVector x) =>
        NearZero(x, 1 - Square(x) * Tail(Square(x), 3) - Tail(Square(x), 2), static x => Elementary.CoscSlope(x[0]));

#pragma warning restore CA1000

    [MethodImpl(Inline)]
    private static TVector Extreme(LaneVector<T, TVector> a, LaneVector<T, TVector> b, LaneVector<T, TVector> firstWins) =>
        (a.Abs() > -1).Select(firstWins.Select(a, b), a).Value;

    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> Square(TVector x) => new LaneVector<T, TVector>(x) * new LaneVector<T, TVector>(x);

    [MethodImpl(Inline)]
    private static TVector NearZero(TVector x, LaneVector<T, TVector> series, LaneFunction scalar) =>
        Patch(new LaneVector<T, TVector>(x).Abs() < Taylor.Radius, series, x, x, scalar);

    [MethodImpl(Inline)]
    private static TVector Patch(
        LaneVector<T, TVector> ordinary,
        LaneVector<T, TVector> value,
        TVector a,
        TVector b,
        LaneFunction scalar
    ) => ordinary.All() ? value.Value : PatchLanes(ordinary.Value, value.Value, a, b, scalar);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static TVector PatchLanes(TVector ordinary, TVector value, TVector a, TVector b, LaneFunction scalar) =>
        new LaneVector<T, TVector>(ordinary).Select(new(value), new(Each([a, b], scalar))).Value;

    // The sum of (−s)^k/(2k + first)!, to full precision for s up to (π/4)².
    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> Tail(LaneVector<T, TVector> s, int first) => Polynomial(s, first == 2 ? EvenTerms : OddTerms);

    // atan(t)/t.
    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> ArcSeries(LaneVector<T, TVector> s) =>
        Polynomial(s, [1, -1.0 / 3, 1.0 / 5, -1.0 / 7, 1.0 / 9, -1.0 / 11, 1.0 / 13, -1.0 / 15, 1.0 / 17, -1.0 / 19]);

    private static ReadOnlySpan<double> EvenTerms =>
        [1.0 / 2, -1.0 / 24, 1.0 / 720, -1.0 / 40320, 1.0 / 3628800, -1.0 / 479001600, 1.0 / 87178291200, -1.0 / 20922789888000];

    private static ReadOnlySpan<double> OddTerms =>
        [1.0 / 6, -1.0 / 120, 1.0 / 5040, -1.0 / 362880, 1.0 / 39916800, -1.0 / 6227020800, 1.0 / 1307674368000, -1.0 / 355687428096000];

    // Even and odd powers are summed side by side, so that they do not wait for each other.
    [MethodImpl(Inline)]
    private static LaneVector<T, TVector> Polynomial(LaneVector<T, TVector> x, ReadOnlySpan<double> coefficients)
    {
        LaneVector<T, TVector> square = x * x;
        LaneVector<T, TVector> even = coefficients[^2];
        LaneVector<T, TVector> odd = coefficients[^1];
        for (int k = coefficients.Length - 4; k >= 0; k -= 2)
        {
            even = even.MultiplyAdd(square, coefficients[k]);
            odd = odd.MultiplyAdd(square, coefficients[k + 1]);
        }

        return x.MultiplyAdd(odd, even);
    }
}
#endif
