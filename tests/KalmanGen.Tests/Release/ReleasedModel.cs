using Released;

namespace KalmanGen.Tests.Release;

/// <summary>A model of the released library, with its equations written out by hand for a textbook filter.</summary>
/// <param name="Type">The model's class.</param>
/// <param name="Input">The input of every step, if the model has one.</param>
/// <param name="Step">The next state, F and Q, for a step of <see cref="Dt"/> from a state.</param>
/// <param name="Expected">The reading of a state.</param>
/// <param name="R">The covariance of a reading.</param>
/// <param name="Share">The share of a standard deviation to which the filter must agree with the textbook one.</param>
internal sealed record ReleasedModel(Type Type, Vec? Input, Func<Vec, (Vec, Mat, Mat)> Step, Func<Vec, Vec> Expected, Mat R, double Share)
{
    public const double Dt = 0.25;

    private const double Exact = 1e-9;
    private const double SinglePrecision = 1e-4;

    // Sigma points, a curved space and a learned R each differ a little from the textbook filter.
    private const double Approximate = 0.05;

    public static IReadOnlyList<ReleasedModel> All { get; } =
    [
        Cart(typeof(JosephCart), Exact),
        Cart(typeof(StandardCart), Exact),
        Cart(typeof(SquareRootCart), Exact),
        Cart(typeof(InformationCart), Exact),
        Cart(typeof(FloatCart), SinglePrecision),
        new(
            typeof(Circler),
            null,
            x => (V(x[0], x[1] + Dt / x[0]), M([1, 0], [-Dt / (x[0] * x[0]), 1]), 1e-4 * Dt * Eye(2)),
            x => x[0] * V(Math.Cos(x[1]), Math.Sin(x[1])),
            0.0025 * Eye(2),
            Approximate
        ),
        new(
            typeof(Spinner),
            V(0, 0, 0.1),
            x => (x + V(0, 0, 0.1 * Dt), Eye(3), 1e-4 * Dt * Dt * Eye(3)),
            x => x,
            4e-4 * Eye(3),
            Approximate
        ),
        Linear(typeof(Rod), M([-1, 1, 0], [1, -2, 1], [0, 1, -1.5]), V(0, 0, 0), 0.1 * Eye(3), M([1, 0, 0]), Diag(0.04), Exact),
        new(typeof(Swing), null, SwingStep, x => V(x[0]), Diag(4e-4), 1e-3),
        new(typeof(Level), null, x => (0.9 * x, Diag(0.9), Diag(1)), x => x, Diag(1), Approximate),
    ];

    private static ReleasedModel Cart(Type type, double share)
    {
        var model = Linear(type, M([0, 1], [0, -0.1]), V(0, 0.5), Diag(0, 0.5), M([1, 0], [1, 1]), M([0.25, 0.1], [0.1, 1]), share);
        return model with { Input = V(0.5) };
    }

    private static ReleasedModel Linear(Type type, Mat a, Vec drive, Mat density, Mat c, Mat r, double share)
    {
        var (f, g, q) = PlainFilter.Discretize(a, drive.ToColumnMatrix(), density, Dt);
        return new(type, null, x => (f * x + g.Column(0), f, q), x => c * x, r, share);
    }

    // Q is that of the pendulum linearised at the middle of the step, which is enough for so little noise.
    private static (Vec, Mat, Mat) SwingStep(Vec x)
    {
        static Vec Flow(Vec start, double time) => Calculus.Integrate(at => V(at[1], -Math.Sin(at[0])), start, time, 50);

        var a = M([0, 1], [-Math.Cos(Flow(x, Dt / 2)[0]), 0]);
        var q = PlainFilter.Discretize(a, M([0], [0]), Diag(0, 1e-4), Dt).Q;
        return (Flow(x, Dt), Calculus.Jacobian(start => Flow(start, Dt), x), q);
    }
}
