using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>
/// The innovations of one update, for a monitor or a plot. An unrolled update gives only their NIS, so they are worked out beforehand
/// from S = H P Hᵀ + R. The record is a copy, and can be read after later updates.
/// </summary>
/// <param name="size">The most components that a reading may have.</param>
internal sealed class ReadingRecord(int size)
{
    // A variance that has cancelled to this share of its terms has only about three digits left, in double and in float.
    private const double CancelledInDouble = 1e-13;
    private const double CancelledInSingle = 1e-4;

    private readonly Component[] _components = new Component[size];

    // The lower triangle of S over the components that are present, and then of its factor L in S = L D Lᵀ.
    private readonly double[] _lower = new double[size * size];
    private int _count;

    /// <summary>The number of the sensor, or −1 while there is no reading.</summary>
    public int Sensor { get; set; } = -1;

    public UpdateResult Result { get; private set; }

    /// <summary>The components that were present, in order. There are none unless the reading was applied or rejected.</summary>
    public ReadOnlySpan<Component> Components => _components.AsSpan(0, _count);

    public static ReadingRecord For(ModelLayout layout) => new(layout.Sensors.Select(sensor => sensor.Size).DefaultIfEmpty().Max());

    /// <summary>Updates a filter with the reading in a sensor's buffer, and records what happened.</summary>
    public UpdateResult Update(KalmanFilter filter, int sensor, bool gated)
    {
        var belief = filter.Belief;
        Sensor = sensor;
        if (belief.Layout.HasUnrolledSteps || belief.Layout.Sensors[sensor].Size > 1)
            Anticipate(belief, belief.Observe(filter.Equations, sensor), belief.NoiseScales[sensor]);

        belief.LastReading = null;
        Result = filter.Correct(sensor, apply: true, gated);
        if (Result.Status is not (UpdateStatus.Applied or UpdateStatus.Rejected))
            _count = 0;
        else if (belief.LastReading is { } general)
            TakeFromUpdate(general.Scalars);
        return Result;
    }

    private void Anticipate(Belief belief, SensorMatrices reading, double noiseScale)
    {
        int n = belief.Size;
        int m = reading.Layout.Size;
        reading.Layout.Reading.Subtract(reading.Reading, reading.Expected, reading.Residual);
        _count = 0;
        for (int member = 0; member < m; member++)
        {
            if (double.IsNaN(reading.Reading[member]))
                continue;

            var h = reading.H.AsSpan(member * n, n);
            double variance = belief.Store.Between(h, h) + noiseScale * reading.R[member * (m + 1)];
            var sequential = new Residual(reading.Residual[member], variance);
            for (int j = 0; belief.Layout.HasUnrolledSteps && j < _count; j++)
            {
                int other = _components[j].Member;
                _lower[_count * size + j] =
                    belief.Store.Between(h, reading.H.AsSpan(other * n, n)) + noiseScale * reading.R[member * m + other];
                sequential = Given(sequential, _count, j);
            }

            var marginal = new Residual(reading.Residual[member], HasDigits(variance, h, belief) ? variance : double.NaN);
            _components[_count++] = new(member, sequential, marginal);
        }
    }

    // Takes from an innovation what an earlier one explains, and turns their covariance into an entry of L.
    private Residual Given(Residual innovation, int row, int earlier)
    {
        double shared = _lower[row * size + earlier];
        for (int k = 0; k < earlier; k++)
            shared -= _lower[row * size + k] * _lower[earlier * size + k] * _components[k].Sequential.Variance;

        var known = _components[earlier].Sequential;
        double factor = shared / known.Variance;
        _lower[row * size + earlier] = factor;
        return new(innovation.Value - factor * known.Value, innovation.Variance - factor * shared);
    }

    // Factors do not cancel. The terms of h P hᵀ from P itself are bounded by the square of Σ |h| σ.
    private static bool HasDigits(double variance, ReadOnlySpan<double> h, Belief belief)
    {
        if (belief.KeepsSquareRoot)
            return double.IsFinite(variance);

        double reach = 0;
        for (int i = 0; i < h.Length; i++)
        {
            if (h[i] != 0)
                reach += Math.Abs(h[i]) * Math.Sqrt(belief.CovarianceAt(i, i));
        }

        return variance > reach * reach * (belief.Layout.IsSinglePrecision ? CancelledInSingle : CancelledInDouble);
    }

    // A general update has found the innovations itself, with all their digits.
    private void TakeFromUpdate(ScalarMeasurements z)
    {
        _count = z.Count;
        for (int i = 0; i < _count; i++)
        {
            var sequential = new Residual(z.Innovations[i], z.InnovationVariances[i]);
            bool hasMarginal = i > 0 && !double.IsNaN(_components[i].Marginal.Variance);
            _components[i] = new(z.Rows[i], sequential, hasMarginal ? _components[i].Marginal : sequential);
        }
    }

    /// <summary>A difference from a prediction, with its predicted variance.</summary>
    public readonly record struct Residual(double Value, double Variance);

    /// <summary>One component of a reading.</summary>
    /// <param name="Member">Its place among the sensor's members.</param>
    /// <param name="Sequential">Its innovation given the components before it. The variance is NaN where nothing was known.</param>
    /// <param name="Marginal">Its innovation on its own, so that the fault of one member does not spread to the others.</param>
    public readonly record struct Component(int Member, Residual Sequential, Residual Marginal);
}
