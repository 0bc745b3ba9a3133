using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>
/// Carries what readings say about the noise w of the next step, when it has the covariance S with their noise v. With J = S R⁻¹,
/// w = J v + w̃ and v = z − H x. So that step has F − J H for F, Q − J Sᵀ for Q, and J v added to its mean.
/// </summary>
internal sealed class CrossNoise(ModelLayout layout)
{
    /// <summary>A trace of Q is left, so that noise which is explained in full does not round to a negative variance.</summary>
    public const double ExplainedShare = 1 - 1e-13;

    /// <summary>That trace has only about three digits, so its correlations may be off by this much.</summary>
    public const double CorrelationTolerance = 1e-2;

    private readonly int _n = layout.State.Size;
    private readonly StepMatrices _step = new(layout, full: true);
    private readonly double[] _work = new double[layout.State.Size * layout.State.Size];

    /// <summary>The sums of J v, J H and J Sᵀ since the last step.</summary>
    public double[] Pending { get; } = new double[layout.State.Size * (1 + 2 * layout.State.Size)];

    public Span<double> Shift => Pending.AsSpan(0, _n);

    public Span<double> Feedback => Pending.AsSpan(_n, _n * _n);

    public Span<double> Explained => Pending.AsSpan(_n + _n * _n);

    /// <summary>A noise that is zero cannot be correlated with anything.</summary>
    public bool Accepts(ScalarMeasurements z)
    {
        for (int i = 0; i < z.Count && z.CrossCovariance.Length > 0; i++)
        {
            for (int j = 0; j < _n; j++)
            {
                double entry = z.Row(z.CrossCovariance, i)[j];
                if (entry != 0 && !double.IsFinite(entry / z.Variances[i]))
                    return false;
            }
        }

        return true;
    }

    /// <summary>Takes in an update, which has moved the mean by <paramref name="correction"/>.</summary>
    public void Note(ScalarMeasurements z, ReadOnlySpan<double> correction)
    {
        for (int i = 0; i < z.Count && z.CrossCovariance.Length > 0; i++)
        {
            var s = z.Row(z.CrossCovariance, i);
            for (int a = 0; a < _n && z.Variances[i] > 0; a++)
            {
                double gain = s[a] / z.Variances[i];
                Shift[a] += gain * z.Residuals[i];
                Dense.AddScaled(Feedback.Slice(a * _n, _n), gain, z.Row(z.H, i));
                Dense.AddScaled(Explained.Slice(a * _n, _n), gain, s);
            }
        }

        for (int a = 0; a < _n; a++)
            Shift[a] -= Dense.Dot(Feedback.Slice(a * _n, _n), correction);
    }

    /// <summary>The step given the readings, or null when they claim more of the noise than there is.</summary>
    public StepMatrices? Condition(StepMatrices step, Equations equations)
    {
        layout.State.Add(step.Mean, Shift, _step.Mean);
        for (int i = 0; i < _n * _n; i++)
        {
            int upper = Math.Min(i / _n, i % _n) * _n + Math.Max(i / _n, i % _n);
            _step.F[i] = step.F[i] - Feedback[i];
            _step.Q[i] = step.Q[upper] - ExplainedShare * Explained[upper];
        }

        if (CovarianceTest.Run(_step.Q, _n, _work, CorrelationTolerance).Fault == CovarianceFault.None)
            return _step;

        equations.Refusal = "the CrossCovariance of the readings since the last step is more than this step's Q and their R allow";
        return null;
    }

    public void Clear() => Pending.AsSpan().Clear();
}
