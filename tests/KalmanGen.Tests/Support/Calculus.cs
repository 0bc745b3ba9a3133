namespace KalmanGen.Tests.Support;

/// <summary>Derivatives and integrals by methods that the library does not use.</summary>
internal static class Calculus
{
    /// <summary>Central differences of fourth order.</summary>
    public static Mat Jacobian(Func<Vec, Vec> f, Vec x, double h = 1e-4) =>
        Mat.Build.DenseOfColumnVectors(
            Enumerable
                .Range(0, x.Count)
                .Select(j =>
                {
                    var step = Vec.Build.Dense(x.Count, i => i == j ? h : 0);
                    return (8 * (f(x + step) - f(x - step)) - (f(x + 2 * step) - f(x - 2 * step))) / (12 * h);
                })
        );

    /// <summary>Many small Runge–Kutta steps, from Math.NET.</summary>
    public static Vec Integrate(Func<Vec, Vec> rates, Vec x, double dt, int steps) =>
        MathNet.Numerics.OdeSolvers.RungeKutta.FourthOrder(x, 0, dt, steps + 1, (_, at) => rates(at))[^1];

    public static double Wrap(double angle) => Math.Atan2(Math.Sin(angle), Math.Cos(angle));
}
