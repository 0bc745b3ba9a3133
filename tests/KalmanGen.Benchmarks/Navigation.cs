using Examples;

namespace KalmanGen.Benchmarks;

/// <summary>The navigator on a simulated flight, with an IMU sample and a fix in every step.</summary>
internal static class Navigation
{
    private const double Dt = 0.01;

    private static readonly Navigator.Imu Imu = new(new(0.1, 0, 9.81), new(0.02, -0.01, 0.3));

    /// <summary>Nanoseconds per step.</summary>
    public static double Time()
    {
        var truth = new Simulation<Navigator.State>(new NavigatorFilter(new()), seed: 1);
        var fixes = new Navigator.Gnss[Problem.Steps];
        for (int k = 0; k < fixes.Length; k++)
        {
            truth.Step(Dt, Imu);
            fixes[k] = truth.Measure<Navigator.Gnss>();
        }

        Pass Prepare()
        {
            var filter = new NavigatorFilter(new());
            return new(
                () =>
                {
                    foreach (var fix in fixes)
                    {
                        filter.Predict(Dt, Imu);
                        filter.Update(fix);
                    }
                },
                () => Problem.Values(filter.State.Position - truth.State.Position)
            );
        }

        // It has no peer here, so its answer is held to the truth: within half a metre, where one fix is off by one or two.
        return Clock.Time(Prepare, Problem.Steps, [0, 0, 0], tolerance: 0.5);
    }
}
