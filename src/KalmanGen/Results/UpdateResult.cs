using KalmanGen.Json;

namespace KalmanGen;

/// <summary>How a measurement compared with the filter's prediction of it.</summary>
#if NET
[System.Text.Json.Serialization.JsonConverter(typeof(UpdateResultConverter))]
#endif
public readonly record struct UpdateResult
{
    private const double LogTwoPi = 1.8378770664093453;

    private readonly UpdateStatus _status;
    private readonly int _dimension;
    private readonly double _nis;

    // Usually det S. Its logarithm would be a large part of a small filter's step, so that is taken only when the likelihood is read.
    private readonly double _number;
    private readonly Meaning _meaning;

    internal UpdateResult(UpdateStatus status, int dimension, double nis, double determinant, bool isLogarithm)
        : this(status, dimension, nis, determinant, isLogarithm ? Meaning.LogDeterminant : Meaning.Determinant) { }

    private UpdateResult(UpdateStatus status, int dimension, double nis, double number, Meaning meaning)
    {
        _status = status;
        _dimension = dimension;
        _nis = nis;
        _number = number;
        _meaning = meaning;
    }

    private enum Meaning : byte
    {
        Determinant,
        LogDeterminant,
        LogLikelihood,
    }

    /// <summary>What became of the measurement.</summary>
    public UpdateStatus Status
    {
        get => _status;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _status = value;
    }

    /// <summary>The number of components that were present, which is the degrees of freedom of <see cref="Nis"/>.</summary>
    public int Dimension
    {
        get => _dimension;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _dimension = value;
    }

    /// <summary>The normalised innovation squared, yᵀ S⁻¹ y. It is 0 for a missing measurement and +∞ for an invalid one.</summary>
    public double Nis
    {
        get => _nis;
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init => _nis = value;
    }

    /// <summary>The log-density of the components that were present. It is 0 for a missing measurement and −∞ for an invalid one.</summary>
    public double LogLikelihood
    {
        get
        {
            if (_meaning == Meaning.LogLikelihood)
                return _number;
            return Dimension == 0 && Nis == 0 ? 0 : -0.5 * (Nis + Dimension * LogTwoPi + LogDeterminant);
        }
        [Obsolete(Serialization.SetterIsForSerializers, error: true)]
        init
        {
            _number = value;
            _meaning = Meaning.LogLikelihood;
        }
    }

    /// <summary>ln det S.</summary>
    internal double LogDeterminant =>
        _meaning switch
        {
            Meaning.Determinant => Math.Log(_number),
            Meaning.LogDeterminant => _number,
            _ => -2 * _number - Nis - Dimension * LogTwoPi,
        };

    internal static UpdateResult Missing => new(UpdateStatus.Missing, 0, 0, 1, false);

    internal static UpdateResult TooLate => new(UpdateStatus.TooLate, 0, 0, 1, false);

    /// <summary>The result of taking an input.</summary>
    internal static UpdateResult Accepted => new(UpdateStatus.Applied, 0, 0, 1, false);

    /// <summary>Whether the four public members are equal.</summary>
    public bool Equals(UpdateResult other) =>
        Status == other.Status && Dimension == other.Dimension && Nis.Equals(other.Nis) && LogLikelihood.Equals(other.LogLikelihood);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Status, Dimension, Nis, LogLikelihood);

    /// <summary>A result whose likelihood is not that of one Gaussian.</summary>
    internal static UpdateResult WithLikelihood(UpdateStatus status, int dimension, double nis, double logLikelihood) =>
        new(status, dimension, nis, logLikelihood, Meaning.LogLikelihood);

    internal static UpdateResult Invalid(int dimension) => new(UpdateStatus.Invalid, dimension, double.PositiveInfinity, 1, false);
}
