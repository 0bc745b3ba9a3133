using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Modelling;

/// <summary>
/// A measurement as a sequence of scalar ones with independent noise: missing components are dropped, and the rest are
/// decorrelated through R = L D Lᵀ. L has a unit diagonal, so the NIS and the determinant of S stay as they are.
/// </summary>
internal sealed class ScalarMeasurements
{
    // A pivot of R that has cancelled to this share of its variance is a few dozen roundings, so that component has no noise of its own.
    private const double SingularPivotRatio = 1e-14;

    private readonly SensorMatrices _sensor;
    private readonly int _states;
    private readonly bool _correlated;
    private readonly double[] _lower;
    private readonly double[] _work;

    public ScalarMeasurements(SensorMatrices sensor, int states, bool correlated)
    {
        int m = sensor.Layout.Size;
        _sensor = sensor;
        _states = states;
        _correlated = correlated;
        _lower = new double[correlated ? m * m : 0];
        _work = new double[_lower.Length];
        Rows = new int[m];
        Residuals = new double[m];
        Variances = new double[m];
        Innovations = new double[m];
        InnovationVariances = new double[m];
        DiffuseVariances = new double[m];
        H = correlated ? new double[m * states] : sensor.H;
        CrossCovariance = correlated ? new double[sensor.CrossCovariance.Length] : sensor.CrossCovariance;
        Pattern = correlated ? Sparsity.Dense(m, states) : sensor.Layout.Observation;
    }

    public int Count { get; private set; }

    /// <summary>Per scalar measurement, its component, and its row of <see cref="H"/> and <see cref="CrossCovariance"/>.</summary>
    public int[] Rows { get; }

    /// <summary>Each against the estimate before the update.</summary>
    public double[] Residuals { get; }

    public double[] Variances { get; }

    public double[] H { get; }

    public double[] CrossCovariance { get; }

    public Sparsity Pattern { get; }

    /// <summary>Each against the estimate after those before it. A kernel fills these in.</summary>
    public double[] Innovations { get; }

    /// <summary>
    /// Their variances. NaN stands for one about which nothing was known, and which therefore is no evidence for or against the model.
    /// </summary>
    public double[] InnovationVariances { get; }

    /// <summary>F∞ of each one about which nothing was known: the factor on an infinite variance.</summary>
    public double[] DiffuseVariances { get; }

    public Span<double> Row(double[] matrix, int scalar) => matrix.AsSpan(Rows[scalar] * _states, _states);

    /// <summary>
    /// Takes the components that are present, with R times a scale. Returns false when one of them, or their noise, is unusable.
    /// </summary>
    public bool Gather(double noiseScale)
    {
        int m = Rows.Length;
        int count = 0;
        bool usable = true;
        _sensor.Layout.Reading.Subtract(_sensor.Reading, _sensor.Expected, _sensor.Residual);
        for (int i = 0; i < m; i++)
        {
            if (double.IsNaN(_sensor.Reading[i]))
                continue;

            double residual = _sensor.Residual[i];
            double variance = noiseScale * _sensor.R[i * m + i];
            usable &= double.IsFinite(residual) && variance is >= 0 and <= double.MaxValue;
            Rows[count] = i;
            Residuals[count] = residual;
            Variances[count] = variance;
            count++;
        }

        Count = count;
        return usable && (!_correlated || Decorrelate(noiseScale));
    }

    private bool Decorrelate(double noiseScale)
    {
        int m = Count;
        double[] l = _lower;
        double[] d = Variances;
        for (int i = 0; i < m * m; i++)
            l[i] = noiseScale * _sensor.R[Rows[i / m] * Rows.Length + Rows[i % m]];
        if (CovarianceTest.Run(l, m, _work).Fault != CovarianceFault.None)
            return false;

        for (int i = 0; i < m; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double sum = l[i * m + j];
                for (int k = 0; k < j; k++)
                    sum -= l[i * m + k] * l[j * m + k] * d[k];

                double factor = d[j] > 0 ? sum / d[j] : 0;
                l[i * m + j] = factor;
                d[i] -= factor * sum;
                Residuals[i] -= factor * Residuals[j];
            }

            if (d[i] <= SingularPivotRatio * l[i * m + i])
                d[i] = 0;
        }

        Mix(_sensor.H, H);
        if (CrossCovariance.Length > 0)
            Mix(_sensor.CrossCovariance, CrossCovariance);
        return true;
    }

    // target = L⁻¹·source, over the rows that are present.
    private void Mix(double[] source, double[] target)
    {
        for (int i = 0; i < Count; i++)
        {
            Row(source, i).CopyTo(Row(target, i));
            for (int j = 0; j < i; j++)
                Dense.AddScaled(Row(target, i), -_lower[i * Count + j], Row(target, j));
        }
    }
}
