using KalmanGen.Estimators;
using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen;

/// <summary>
/// What some readings say about a state. Sensors compute these apart with <see cref="KalmanFilter.Contribution"/>, and a fusion
/// centre adds them in any order and takes the sum in with <see cref="KalmanFilter.Fuse"/>.
/// </summary>
/// <remarks>A sum keeps its terms, and the centre measures each from its own estimate. So angles wrap as they would in an update.</remarks>
public sealed partial class Information
{
    private readonly Manifold? _manifold;
    private readonly Terms _terms;

    // The three parts as they were made, since a caller may change the public ones in place.
    private readonly double[] _original;

    /// <summary>Rebuilds a contribution from the three parts that a sensor has sent.</summary>
    public Information(Matrix<double> matrix, Vector<double> vector, Vector<double> at)
        : this(
            Guard.NotNull(matrix, nameof(matrix)).Clone(),
            Guard.NotNull(vector, nameof(vector)).Clone(),
            Guard.NotNull(at, nameof(at)).Clone(),
            null,
            null
        ) { }

    private Information(Matrix<double> matrix, Vector<double> vector, Vector<double> at, Manifold? manifold, Terms? terms)
    {
        Matrix = matrix;
        Vector = vector;
        At = at;
        _manifold = manifold;
        _terms = terms ?? new(FromParts(matrix, vector, at));
        _original = Parts();
    }

    /// <summary>Hᵀ R⁻¹ H.</summary>
    public Matrix<double> Matrix { get; }

    /// <summary>Hᵀ R⁻¹ (z − h(<see cref="At"/>)).</summary>
    public Vector<double> Vector { get; }

    /// <summary>
    /// The state from which <see cref="Vector"/> is measured. An angle or a rotation that was read stands at its reading.
    /// </summary>
    public Vector<double> At { get; }

    private Terms CurrentTerms => Parts().AsSpan().SequenceEqual(_original) ? _terms : new(FromParts(Matrix, Vector, At));

    /// <summary>What both say.</summary>
    public static Information operator +(Information a, Information b)
    {
        if (Guard.NotNull(a, nameof(a)).At.Count != Guard.NotNull(b, nameof(b)).At.Count)
            throw new ArgumentException($"One is about {a.At.Count} states, and the other about {b.At.Count}.", nameof(b));

        // Each state is measured from the term that says more about it.
        var manifold = a._manifold ?? b._manifold;
        var at = a.At.Clone();
        for (int i = 0; i < at.Count; i++)
        {
            int first = manifold?.RotationOf(i) is >= 0 and int rotation ? rotation : i;
            if (manifold is not null && manifold.Kinds[i] != '.' && b.Matrix[first, first] > a.Matrix[first, first])
                at[i] = b.At[i];
        }

        return new(
            a.Matrix + b.Matrix,
            a.From(at, manifold) + b.From(at, manifold),
            at,
            manifold,
            new(null, a.CurrentTerms, b.CurrentTerms)
        );
    }

    internal static Information Of(KalmanFilter filter, int sensor)
    {
        var reading = LinearReading.Of(filter, sensor)
            ?? throw new ArgumentException(
                "The reading is invalid, or its noise is zero or has a CrossCovariance, so it cannot be sent as information."
            );
        var (h, residual) = reading.Whitened(reading.At, filter.Layout.State);
        var at = Vector<double>.Build.DenseOfArray(reading.At);
        return new(
            h.TransposeThisAndMultiply(h).Symmetrized(),
            h.TransposeThisAndMultiply(residual),
            at,
            filter.Layout.State,
            new(reading)
        );
    }

    internal UpdateResult ApplyTo(KalmanFilter filter)
    {
        var belief = filter.Belief;
        int n = belief.Size;
        if (Vector.Count != n)
            throw new ArgumentException($"The information is about {Vector.Count} states, but {belief.Layout.Name} has {n}.");

        var sum = new TriangularSystem(n);
        foreach (var reading in CurrentTerms.All())
        {
            var (h, residual) = reading.Whitened(belief.Mean, belief.Layout.State);
            for (int i = 0; i < h.RowCount; i++)
                sum.Add([.. h.Row(i)], residual[i]);
        }

        var rows = sum.Equations().ToList();
        return rows.Count == 0 ? UpdateResult.Missing : belief.Fuse(filter.Equations, AsSensor(rows, n));
    }

    // Each equation is a measurement of unit noise.
    private static SensorMatrices AsSensor(List<(double[] Row, double Value)> rows, int n)
    {
        int m = rows.Count;
        var layout = new SensorLayout("", SensorTraits.Linear, new(new string[m], new('.', m), []), ".", gate: 1, memory: 0);
        var sensor = new SensorMatrices(layout, n, full: true);
        for (int k = 0; k < m; k++)
        {
            rows[k].Row.CopyTo(sensor.H, k * n);
            sensor.Reading[k] = rows[k].Value;
            sensor.R[k * (m + 1)] = 1;
        }

        return sensor;
    }

    private static LinearReading FromParts(Matrix<double> matrix, Vector<double> vector, Vector<double> at)
    {
        int n = vector.Count;
        if (matrix.RowCount != n || matrix.ColumnCount != n || at.Count != n || !vector.Concat(at).All(double.IsFinite))
            throw new ArgumentException("The matrix must be square, and the vectors finite and as long as its side.", nameof(vector));
        if (Complaints.AboutCovariance(matrix.ToRowMajorArray(), n, (i, j) => $"entry ({i + 1}, {j + 1})") is { } complaint)
            throw new ArgumentException($"In the information matrix, {complaint}.", nameof(matrix));
        return LinearReading.OfInformation(matrix, vector, at);
    }

    private double[] Parts() => [.. Matrix.Enumerate(), .. Vector, .. At];

    private Vector<double> From(Vector<double> state, Manifold? manifold)
    {
        double[] shift = [.. state - At];
        manifold?.Subtract([.. state], [.. At], shift);
        return Vector - Matrix * Vector<double>.Build.Dense(shift);
    }

    /// <summary>One reading, or the terms of two sums.</summary>
    private sealed class Terms(LinearReading? reading, Terms? left = null, Terms? right = null)
    {
        private readonly LinearReading? _reading = reading;
        private readonly Terms? _left = left;
        private readonly Terms? _right = right;

        // A running sum is as deep as it is long, so this does not recurse.
        public IEnumerable<LinearReading> All()
        {
            var pending = new Stack<Terms>([this]);
            while (pending.TryPop(out var terms))
            {
                if (terms._reading is not null)
                {
                    yield return terms._reading;
                    continue;
                }

                pending.Push(terms._right!);
                pending.Push(terms._left!);
            }
        }
    }
}
