using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators.Particles;

/// <summary>How well each particle explains the reading that one sensor holds.</summary>
internal sealed class Likelihoods
{
    private static readonly double LogTwoPi = Math.Log(2 * Math.PI);

    private readonly int _sensor;
    private readonly int _m;
    private readonly Manifold _reading;
    private readonly Cloud _expected;
    private readonly Gaussian _fit;
    private readonly PivotedCholesky _innovation;
    private readonly double[] _noise;
    private readonly double[] _residual;
    private readonly double[] _white;
    private readonly double[] _x;

    public Likelihoods(ModelLayout layout, int sensor, int count, double noiseScale)
    {
        _sensor = sensor;
        _reading = layout.Sensors[sensor].Reading;
        _m = _reading.Size;
        _expected = new(_reading, count);
        _fit = new(new double[_m], new double[_m * _m]);
        _innovation = new(_m);
        _noise = new double[_m * _m];
        _residual = new double[_m];
        _white = new double[_m];
        _x = new double[layout.State.Size];
        Logs = new double[count];
        NoiseScale = noiseScale;
    }

    /// <summary>The factor on R.</summary>
    public double NoiseScale { get; }

    /// <summary>Per particle, the log-density of the reading. It is −∞ where the particle has no weight, or the sensor no value.</summary>
    public double[] Logs { get; }

    /// <summary>Evaluates the sensor at each particle, and tells whether any of them can explain the reading.</summary>
    public bool Evaluate(Equations equations, Cloud cloud)
    {
        bool isExplained = false;
        _noise.AsSpan().Clear();
        for (int k = 0; k < cloud.Count; k++)
        {
            cloud[k].CopyTo(_x);
            var sensor = equations.Observe(_sensor, _x);
            Logs[k] = cloud.Weights[k] > 0 && sensor.Scalars.Gather(NoiseScale) ? LogDensity(sensor) : double.NegativeInfinity;

            bool isUsable = double.IsFinite(Logs[k]);
            isExplained |= isUsable;
            _expected.Weights[k] = isUsable ? cloud.Weights[k] : 0;
            var expected = _expected[k];
            for (int i = 0; i < _m; i++)
                expected[i] = isUsable && !double.IsNaN(sensor.Reading[i]) ? sensor.Expected[i] : 0;
            if (isUsable)
                Dense.AddScaled(_noise, cloud.Weights[k], sensor.R);
        }

        return isExplained;
    }

    /// <summary>
    /// The NIS against the mean and the spread of the predicted readings. They are averaged before the reading is subtracted, because
    /// the residuals of an angle that is half a turn off fall on both sides of the cut, and would average to nothing.
    /// </summary>
    public double Nis(SensorMatrices sensor)
    {
        double noiseFactor = NoiseScale / _expected.Normalize();
        _expected.Fit(_fit);
        _reading.Subtract(sensor.Reading, _fit.Mean, _residual);
        for (int i = 0; i < _m; i++)
        {
            bool isPresent = !double.IsNaN(sensor.Reading[i]);
            _residual[i] = isPresent ? _residual[i] : 0;
            for (int j = i; j < _m; j++)
            {
                int at = i * _m + j;
                _innovation.Matrix[at] = isPresent && !double.IsNaN(sensor.Reading[j]) ? _fit.Covariance[at] + noiseFactor * _noise[at] : 0;
            }
        }

        _innovation.Factor();
        _innovation.SolveLeft(_residual, _white);
        return Dense.Dot(_white.AsSpan(0, _innovation.Rank), _white);
    }

    private static double LogDensity(SensorMatrices sensor)
    {
        var scalars = sensor.Scalars;
        double sum = 0;
        for (int i = 0; i < scalars.Count; i++)
        {
            double variance = scalars.Variances[i];
            if (variance == 0)
            {
                string member = sensor.Layout.Reading.Names[scalars.Rows[i]];
                throw new InvalidOperationException(
                    $"A particle filter cannot use {sensor.Layout.Name}.{member}, which has no noise "
                        + "of its own, so that no particle can match it. Give it some, or use the Kalman filter."
                );
            }

            sum += scalars.Residuals[i] / variance * scalars.Residuals[i] + Math.Log(variance) + LogTwoPi;
        }

        return -sum / 2;
    }
}
