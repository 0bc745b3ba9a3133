namespace KalmanGen.Numerics.Integration;

/// <summary>Nonlinear dynamics, as the integrator sees them. Each evaluation fills the buffers of an <see cref="OdeSystem"/>.</summary>
internal interface IRates
{
    /// <summary>The names of the states, for messages.</summary>
    string[] StateNames { get; }

    bool IsSinglePrecision { get; }

    /// <summary>Whether the step is that of one sample, whose F is not used.</summary>
    bool IsSampling { get; }

    /// <summary>The covariance of the estimate from which that sample comes, if any.</summary>
    double[]? SampleCovariance { get; }

    /// <summary>Whether the last step failed for want of accuracy, and not because it left the model's domain.</summary>
    bool IsInaccurate { get; set; }

    /// <summary>Evaluates dx/dt and its Jacobians.</summary>
    void Differentiate(double[] x);

    /// <summary>Evaluates the switching functions and their gradients.</summary>
    void FindSwitches(double[] x);
}

/// <summary>The covariance of the estimate that is being predicted.</summary>
internal interface ICovariance
{
    double At(int row, int column);
}
