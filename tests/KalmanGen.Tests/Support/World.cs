namespace KalmanGen.Tests.Support;

/// <summary>
/// A true system, written by hand so that it shares no code with the library. Its densities are simulated by fine Euler–Maruyama
/// steps of the noise, around midpoint steps of the rates.
/// </summary>
/// <param name="Mean">The mean of the first state.</param>
/// <param name="Deviations">The standard deviations of the first state.</param>
/// <param name="Rates">dx/dt, of the state and the drives.</param>
internal sealed record World(double[] Mean, double[] Deviations, Func<double[], double[], double[]> Rates)
{
    // The variance of a twice integrated noise is then right to 0.1%.
    private const int FineSteps = 40;

    /// <summary>Per state, the spectral density of the white noise on its rate.</summary>
    public double[] Densities { get; init; } = [];

    /// <summary>Per state, the variance that is added at the end of a step, per unit of time.</summary>
    public double[] Kicks { get; init; } = [];

    /// <summary>The nominal value of what is held over a step.</summary>
    public double[] Drives { get; init; } = [];

    /// <summary>The standard deviation of each drive, which is drawn afresh for each step.</summary>
    public double[] DriveDeviations { get; init; } = [];

    /// <summary>Each sensor's noisy reading of a state, with its known members last.</summary>
    public Func<double[], Random, double[]>[] Sensors { get; init; } = [];

    /// <summary>The same world with the variance of all its process noise multiplied by a factor.</summary>
    public World WithNoise(double factor) =>
        this with
        {
            Densities = [.. Densities.Select(density => factor * density)],
            Kicks = [.. Kicks.Select(kick => factor * kick)],
            DriveDeviations = [.. DriveDeviations.Select(deviation => Math.Sqrt(factor) * deviation)],
        };

    public double[] Start(Random random) => [.. Mean.Select((mean, i) => mean + Deviations[i] * random.Gaussian())];

    public void Step(double[] x, double dt, Random random)
    {
        double[] drives = [.. Drives.Select((drive, i) => drive + DriveDeviations.ElementAtOrDefault(i) * random.Gaussian())];
        double[] middle = new double[x.Length];
        double h = dt / FineSteps;
        for (int step = 0; step < FineSteps; step++)
        {
            Shake(x, Densities, h / 2, random);
            double[] rates = Rates(x, drives);
            for (int i = 0; i < x.Length; i++)
                middle[i] = x[i] + h / 2 * rates[i];

            rates = Rates(middle, drives);
            for (int i = 0; i < x.Length; i++)
                x[i] += h * rates[i];
            Shake(x, Densities, h / 2, random);
        }

        Shake(x, Kicks, dt, random);
    }

    private static void Shake(double[] x, double[] densities, double time, Random random)
    {
        for (int i = 0; i < densities.Length; i++)
        {
            if (densities[i] > 0)
                x[i] += Math.Sqrt(densities[i] * time) * random.Gaussian();
        }
    }
}
