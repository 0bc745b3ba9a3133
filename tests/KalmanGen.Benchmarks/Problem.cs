using System.Globalization;
using System.Runtime.InteropServices;
using KalmanGen.Benchmarks.Cases;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Benchmarks;

/// <summary>A function's value and Jacobian.</summary>
internal readonly record struct Linearized(Vec Value, Mat Jacobian);

/// <summary>
/// A filtering problem written by hand on Math.NET, with the seeded data on which every contender runs. The prior covariance is I.
/// </summary>
internal sealed class Problem
{
    public const int Steps = 2000;

    private static readonly MathNet.Numerics.LinearAlgebra.MatrixBuilder<double> Build = Mat.Build;

    private readonly Func<Vec, double, Linearized> _move;
    private readonly Func<double, Mat> _q;
    private readonly Func<Vec, Linearized> _observe;
    private readonly Mat _r;

    private Problem(
        string key,
        double[] start,
        Func<Vec, double, Linearized> move,
        Func<double, Mat> q,
        Func<Vec, Linearized> observe,
        double[] deviations,
        Mat? a = null
    )
    {
        Key = key;
        Start = start;
        _move = move;
        _q = q;
        _observe = observe;
        _r = Build.DenseOfDiagonalArray([.. deviations.Select(deviation => deviation * deviation)]);
        Constants = a is null ? [] : [.. a.ToRowMajorArray(), .. observe(Vec.Build.Dense(start)).Jacobian.ToRowMajorArray()];

        // The truth drifts without noise, which keeps a nonlinear filter in its working range.
        var random = new Random(1);
        var truth = Vec.Build.DenseOfArray(start);
        var readings = new List<double>();
        Dt = [.. Enumerable.Range(0, Steps).Select(_ => 0.005 + 0.01 * random.NextDouble())];
        foreach (double dt in Dt)
        {
            truth = move(truth, dt).Value;
            readings.AddRange(observe(truth).Value.Select((value, i) => Normal.Sample(random, value, deviations[i])));
        }

        Readings = [.. readings];
    }

    public static Problem Velocity { get; } =
        Chain(
            "velocity",
            2,
            dt =>
                Build.DenseOfArray(
                    new[,]
                    {
                        { 1, dt },
                        { 0, 1 },
                    }
                ),
            dt =>
                Build.DenseOfArray(
                    new[,]
                    {
                        { dt * dt * dt / 3, dt * dt / 2 },
                        { dt * dt / 2, dt },
                    }
                )
        );

    public static Problem Acceleration { get; } =
        Chain(
            "acceleration",
            3,
            dt =>
                Build.DenseOfArray(
                    new[,]
                    {
                        { 1, dt, dt * dt / 2 },
                        { 0, 1, dt },
                        { 0, 0, 1 },
                    }
                ),
            dt => Build.Dense(3, 3, (i, j) => 0.2 * Math.Pow(dt, 5 - i - j) / ((5 - i - j) * (i == 0 ? 2 : 1) * (j == 0 ? 2 : 1)))
        );

    public static Problem Turn { get; } =
        new(
            "turn",
            [100, 50, 10, 1, 0.1],
            MoveOnArc,
            dt => Build.DenseOfDiagonalArray([0, 0, 0.5 * dt, 0, 1e-3 * dt]),
            Radar,
            [0.3, 0.01, 0.3]
        );

    public static Problem Sparse15 { get; } = Euler("inertial", Parse(Inertial.A), Build.DenseIdentity(3, 15));

    public static Problem Full12 { get; } = Euler("dense12", Parse(Dense12.A), Parse(Dense12.C));

    public static Problem Full24 { get; } = Euler("dense24", Parse(Dense24.A), Parse(Dense24.C));

    /// <summary>The name by which the C++ program knows it.</summary>
    public string Key { get; }

    public double[] Start { get; }

    /// <summary>A and C, row by row, where the C++ program needs them.</summary>
    public double[] Constants { get; }

    public double[] Dt { get; }

    public double[] Readings { get; }

    public static TStruct[] As<TStruct>(double[] values)
        where TStruct : struct => MemoryMarshal.Cast<double, TStruct>(values).ToArray();

    public static double[] Values<TStruct>(TStruct value)
        where TStruct : struct => MemoryMarshal.Cast<TStruct, double>([value]).ToArray();

    /// <summary>The textbook filter over the first steps of the data.</summary>
    public double[] Solve(int steps = Steps)
    {
        var x = Vec.Build.DenseOfArray(Start);
        var p = Build.DenseIdentity(Start.Length);
        var m = _r.RowCount;
        for (int k = 0; k < steps; k++)
        {
            var (predicted, f) = _move(x, Dt[k]);
            x = predicted;
            p = (f * p).TransposeAndMultiply(f) + _q(Dt[k]);
            var (expected, h) = _observe(x);
            var ph = p.TransposeAndMultiply(h);
            var gain = ph * (h * ph + _r).Inverse();
            x += gain * (Vec.Build.Dense(Readings[(k * m)..((k + 1) * m)]) - expected);
            p -= gain * (h * p);
        }

        return [.. x];
    }

    private static Mat Parse(string text) =>
        Build.DenseOfRows(
            text.Split('\n')
                .Select(row =>
                    row.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))
                )
        );

    private static Problem Linear(string key, Func<double, Mat> f, Func<double, Mat> q, Mat h, Mat? a = null) =>
        new(
            key,
            [.. Enumerable.Repeat(1.0, h.ColumnCount)],
            (x, dt) => Apply(f(dt), x),
            q,
            x => Apply(h, x),
            [.. Enumerable.Repeat(0.5, h.RowCount)],
            a
        );

    private static Linearized Apply(Mat matrix, Vec x) => new(matrix * x, matrix);

    private static Problem Chain(string key, int axes, Func<double, Mat> f, Func<double, Mat> q)
    {
        Mat PerAxis(Mat block) =>
            Build.Dense(axes * block.RowCount, axes * block.RowCount, (i, j) => i % axes == j % axes ? block.At(i / axes, j / axes) : 0);
        return Linear(key, dt => PerAxis(f(dt)), dt => PerAxis(q(dt)), Build.DenseIdentity(axes, axes * f(0).RowCount));
    }

    private static Problem Euler(string key, Mat a, Mat h)
    {
        var identity = Build.DenseIdentity(a.RowCount);
        return Linear(key, dt => identity + a * dt, dt => identity * (0.1 * dt), h, a);
    }

    // The chord of the arc points along the mean heading, and its length is v·dt·sin(a)/a for half the turn a.
    private static Linearized MoveOnArc(Vec x, double dt)
    {
        double half = x[4] * dt / 2;

        // These are the Taylor series of sin(a)/a, and of its derivative by the turn rate.
        double ratio = 1 - half * half / 6 + Math.Pow(half, 4) / 120;
        double slope = (Math.Pow(half, 3) / 30 - half / 3) * dt / 2;
        var (sin, cos) = Math.SinCos(x[3] + half);
        double chord = x[2] * dt * ratio;
        return new(
            Vec.Build.Dense([x[0] + chord * cos, x[1] + chord * sin, x[2], Math.IEEERemainder(x[3] + 2 * half, 2 * Math.PI), x[4]]),
            Build.DenseOfArray(
                new[,]
                {
                    { 1, 0, dt * ratio * cos, -chord * sin, x[2] * dt * slope * cos - chord * sin * dt / 2 },
                    { 0, 1, dt * ratio * sin, chord * cos, x[2] * dt * slope * sin + chord * cos * dt / 2 },
                    { 0, 0, 1, 0, 0 },
                    { 0, 0, 0, 1, dt },
                    { 0, 0, 0, 0, 1 },
                }
            )
        );
    }

    private static Linearized Radar(Vec x)
    {
        var (sin, cos) = Math.SinCos(x[3]);
        double range = double.Hypot(x[0], x[1]);
        double ux = x[0] / range;
        double uy = x[1] / range;
        double along = ux * cos + uy * sin;
        double across = uy * cos - ux * sin;
        return new(
            Vec.Build.Dense([range, Math.Atan2(x[1], x[0]), x[2] * along]),
            Build.DenseOfArray(
                new[,]
                {
                    { ux, uy, 0, 0, 0 },
                    { -uy / range, ux / range, 0, 0, 0 },
                    { x[2] * uy * across / range, -x[2] * ux * across / range, along, x[2] * across, 0 },
                }
            )
        );
    }
}
