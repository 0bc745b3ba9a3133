namespace KalmanGen.Runtime;

/// <summary>Learns a factor on a sensor's R from its readings, by online expectation–maximisation.</summary>
internal static class NoiseAdaptation
{
    /// <summary>
    /// Moves the factor towards what one update says. Given an innovation y of variance s, the expected square of the noise
    /// is r·(1 + (r/s)·(y²/s − 1)), which is positive.
    /// </summary>
    public static double Next(double scale, SensorMatrices reading)
    {
        var (z, excess) = (reading.Scalars, 0.0);
        for (int i = 0; i < z.Count; i++)
        {
            double y = z.Innovations[i], s = z.InnovationVariances[i];
            excess += double.IsNaN(s) ? 0 : z.Variances[i] / s * (y * y / s - 1);
        }

        // The bounds keep a stuck or a wild sensor from driving the factor to where it could never come back from.
        return Math.Clamp(scale * (1 + excess / z.Count / reading.Layout.Memory), 1e-6, 1e6);
    }
}
