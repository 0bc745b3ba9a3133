namespace KalmanGen;

/// <summary>How a filter keeps its covariance. All forms give the same answer in exact arithmetic.</summary>
public enum CovarianceForm
{
    /// <summary>
    /// P itself, updated as (I − K H) P (I − K H)ᵀ + K R Kᵀ, which keeps the variance of a measured state right under any prior.
    /// </summary>
    Joseph,

    /// <summary>
    /// P itself, updated as P − K H P. It is the fastest, and loses digits when a sensor is far more precise than the estimate.
    /// </summary>
    Standard,

    /// <summary>The factors of P = U D Uᵀ, which keep about twice the digits on ill-conditioned problems.</summary>
    SquareRoot,

    /// <summary>The factors of the inverse of P, which can start from no information: an infinite prior variance.</summary>
    Information,
}
