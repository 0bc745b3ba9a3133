namespace KalmanGen;

/// <summary>How a filter carries a mean and a covariance through a function that is not linear.</summary>
public enum FilterMethod
{
    /// <summary>By its Jacobian at the mean.</summary>
    Extended,

    /// <summary>By its values at sigma points around the mean.</summary>
    Unscented,
}
