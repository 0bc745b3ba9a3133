namespace KalmanGen;

/// <summary>How a measurement compared with the filter's prediction of it.</summary>
public readonly record struct UpdateResult
{
    private const double LogTwoPi = 1.8378770664093453;

    // det S, or its logarithm where the determinant is out of range. The logarithm would be a large part of a small
    // filter's step, so it is taken only when the likelihood is read.
    private readonly double _determinant;
    private readonly bool _isLogarithm;

    internal UpdateResult(UpdateStatus status, int dimension, double nis, double determinant, bool isLogarithm)
    {
        Status = status;
        Dimension = dimension;
        Nis = nis;
        _determinant = determinant;
        _isLogarithm = isLogarithm;
    }

    /// <summary>What became of the measurement.</summary>
    public UpdateStatus Status { get; }

    /// <summary>The number of components that were present, which is the degrees of freedom of <see cref="Nis"/>.</summary>
    public int Dimension { get; }

    /// <summary>The normalised innovation squared, yᵀ S⁻¹ y. It is 0 for a missing measurement and +∞ for an invalid one.</summary>
    public double Nis { get; }

    /// <summary>The log-density of the components that were present. It is 0 for a missing measurement and −∞ for an invalid one.</summary>
    public double LogLikelihood => Dimension == 0 && Nis == 0
        ? 0
        : -0.5 * (Nis + Dimension * LogTwoPi + LogDeterminant);

    /// <summary>ln det S.</summary>
    internal double LogDeterminant => _isLogarithm ? _determinant : Math.Log(_determinant);

    internal static UpdateResult Missing => new(UpdateStatus.Missing, 0, 0, 1, false);

    internal static UpdateResult TooLate => new(UpdateStatus.TooLate, 0, 0, 1, false);

    /// <summary>The result of taking an input.</summary>
    internal static UpdateResult Accepted => new(UpdateStatus.Applied, 0, 0, 1, false);

    /// <summary>A result whose likelihood is not that of one Gaussian.</summary>
    internal static UpdateResult WithLikelihood(UpdateStatus status, int dimension, double nis, double logLikelihood) =>
        new(status, dimension, nis, -2 * logLikelihood - nis - dimension * LogTwoPi, isLogarithm: true);

    internal static UpdateResult Invalid(int dimension) => new(UpdateStatus.Invalid, dimension, double.PositiveInfinity, 1, false);
}
