namespace KalmanGen.Runtime;

/// <summary>
/// A measurement as a sequence of scalar ones with independent noise: missing components are dropped, and the rest are
/// decorrelated through R = L D Lᵀ. L has a unit diagonal, so the NIS and the determinant of S stay as they are.
/// </summary>
internal sealed class ScalarMeasurements
{
    private const double SingularPivot = 1e-14;

    private readonly SensorMatrices _sensor;
    private readonly int _states;
    private readonly double[] _lower;
    private readonly double[] _work;

    public ScalarMeasurements(SensorMatrices sensor, int states)
    {
        int m = sensor.Layout.Size;
        bool correlated = sensor.Layout.IsCorrelated;
        _sensor = sensor;
        _states = states;
        _lower = correlated ? new double[m * m] : [];
        _work = correlated ? new double[m * m] : [];
        Rows = new int[m];
        Residuals = new double[m];
        Variances = new double[m];
        InnovationVariances = new double[m];
        H = correlated ? new double[m * states] : sensor.H;
    }

    public int Count { get; private set; }

    /// <summary>Per scalar measurement, its row of <see cref="H"/>.</summary>
    public int[] Rows { get; }

    public double[] Residuals { get; }

    public double[] Variances { get; }

    public double[] H { get; }

    public Sparsity Pattern => _sensor.Layout.Decorrelated;

    /// <summary>The variance of each innovation, which a kernel fills in.</summary>
    public double[] InnovationVariances { get; }

    /// <summary>Judges the innovations that a kernel has left in <see cref="Residuals"/>, against the estimate before the update.</summary>
    public UpdateResult Judge(Estimate prior)
    {
        var (nis, determinant) = (0.0, Determinant.One);
        for (int i = 0; i < Count; i++)
        {
            double y = Residuals[i], s = InnovationVariances[i];
            if (!(s > (Variances[i] > 0 ? 0 : RoundingLevel(i, prior)) && s <= double.MaxValue))
                return UpdateResult.Invalid(Count);
            (nis, determinant) = (nis + y / s * y, determinant.Times(s));
        }

        var status = nis > _sensor.Layout.Gates[Count] ? UpdateStatus.Rejected : UpdateStatus.Applied;
        return status == UpdateStatus.Rejected || double.IsFinite(nis) ? new(status, Count, nis, determinant.Value, determinant.IsLogarithm) : UpdateResult.Invalid(Count);
    }

    /// <summary>Takes the components that are present. Returns false when one of them, or their noise, is unusable.</summary>
    public bool Gather()
    {
        int m = Rows.Length, count = 0;
        bool usable = true;
        for (int i = 0; i < m; i++)
        {
            if (double.IsNaN(_sensor.Reading[i]))
                continue;

            double residual = _sensor.Residual(i), variance = _sensor.R[i * m + i];
            usable &= double.IsFinite(residual) && variance is >= 0 and <= double.MaxValue;
            (Rows[count], Residuals[count], Variances[count]) = (i, residual, variance);
            count++;
        }

        Count = count;
        return usable && (!_sensor.Layout.IsCorrelated || Decorrelate());
    }

    // Without noise, an innovation variance below this is what rounding left of zero.
    private double RoundingLevel(int i, Estimate prior)
    {
        double scale = 0;
        for (int j = 0; j < _states; j++)
            scale += Math.Pow(H[Rows[i] * _states + j], 2) * prior.CovarianceAt(j, j);
        return (prior.Layout.IsSinglePrecision ? 4e-6 : 7e-15) * scale;
    }

    private bool Decorrelate()
    {
        int m = Count, n = _states;
        double[] l = _lower, d = Variances;
        for (int i = 0; i < m * m; i++)
            l[i] = _sensor.R[Rows[i / m] * Rows.Length + Rows[i % m]];
        if (CovarianceTest.Run(l, m, _work).Fault != CovarianceFault.None)
            return false;

        for (int i = 0; i < m; i++)
        {
            var row = H.AsSpan(Rows[i] * n, n);
            _sensor.H.AsSpan(Rows[i] * n, n).CopyTo(row);
            for (int j = 0; j < i; j++)
            {
                double sum = l[i * m + j];
                for (int k = 0; k < j; k++)
                    sum -= l[i * m + k] * l[j * m + k] * d[k];

                double factor = l[i * m + j] = d[j] > 0 ? sum / d[j] : 0;
                d[i] -= factor * sum;
                Residuals[i] -= factor * Residuals[j];
                for (int k = 0; k < n; k++)
                    row[k] -= factor * H[Rows[j] * n + k];
            }

            if (d[i] <= SingularPivot * l[i * m + i])
                d[i] = 0;
        }

        return true;
    }
}
