namespace KalmanGen.Steady;

/// <summary>The terms of a filter's Riccati equation. In continuous time F is A, and Q and R are spectral densities.</summary>
internal sealed record RiccatiEquation(PreciseMatrix F, PreciseMatrix Q, PreciseMatrix H, PreciseMatrix R, bool IsContinuous)
{
    /// <summary>A pivot below this share of its variance is what rounding in the 32nd digit left of zero.</summary>
    public const double SingularPivotShare = 1e-28;

    public int Size => F.Rows;

    /// <summary>S = H P Hᵀ + R, or R alone in continuous time.</summary>
    public PreciseMatrix InnovationCovariance(PreciseMatrix predicted) => IsContinuous ? R : H.Congruence(predicted) + R;

    /// <summary>K = P Hᵀ S⁻¹, or null when S is singular.</summary>
    public PreciseMatrix? Gain(PreciseMatrix predicted)
    {
        var transposed = InnovationCovariance(predicted).Solve(H * predicted, out double pivotShare);
        return pivotShare > SingularPivotShare && transposed.IsFinite ? transposed.Transpose() : null;
    }

    /// <summary>The covariance after an update with any gain, in Joseph's form.</summary>
    public PreciseMatrix Updated(PreciseMatrix predicted, PreciseMatrix gain) =>
        IsContinuous ? predicted : (PreciseMatrix.Identity(Size) - gain * H).Congruence(predicted) + gain.Congruence(R);

    /// <summary>The covariance after a discrete step.</summary>
    public PreciseMatrix Predicted(PreciseMatrix updated) => F.Congruence(updated) + Q;

    /// <summary>The dynamics of the error: F (I − K H), or A − K H.</summary>
    public PreciseMatrix ClosedLoop(PreciseMatrix gain) => F - PredictorGain(gain) * H;

    /// <summary>Where the covariance of a filter with a fixed gain settles, or null when that filter is not stable.</summary>
    public PreciseMatrix? CovarianceUnder(PreciseMatrix gain) =>
        SolveByDoubling(ClosedLoop(gain), new(Size, Size), Q + PredictorGain(gain).Congruence(R));

    /// <summary>Where the optimal filter settles from P = 0, or null when R is singular or that filter is not stable.</summary>
    public PreciseMatrix? CovarianceFromZero()
    {
        var weighted = R.Solve(H, out double pivotShare);
        return pivotShare > SingularPivotShare ? SolveByDoubling(F, (H.Transpose() * weighted).Symmetrized(), Q) : null;
    }

    /// <summary>The change of P over a step, or per unit of time, which is zero at a solution.</summary>
    public PreciseMatrix Residual(PreciseMatrix predicted, PreciseMatrix gain) =>
        IsContinuous
            ? 2 * (ClosedLoop(gain) * predicted).Symmetrized() + Q + gain.Congruence(R)
            : Predicted(Updated(predicted, gain)) - predicted;

    /// <summary>The gain from an innovation to the next prediction.</summary>
    public PreciseMatrix PredictorGain(PreciseMatrix gain) => IsContinuous ? gain : F * gain;

    private PreciseMatrix? SolveByDoubling(PreciseMatrix dynamics, PreciseMatrix information, PreciseMatrix noise) =>
        IsContinuous ? Doubling.Continuous(dynamics, information, noise) : Doubling.Discrete(dynamics, information, noise);
}
