namespace KalmanGen.Numerics.Integration;

/// <summary>An explicit Runge–Kutta method.</summary>
/// <param name="Stages">For each stage after the first, the weights of the slopes before it. The last row gives the result.</param>
/// <param name="Error">The weights that estimate the error, with one for the slope at the result; empty when there is no estimate.</param>
internal sealed record Tableau(double[][] Stages, double[] Error)
{
    public static Tableau Classic { get; } =
        new(
            [
                [0.5],
                [0, 0.5],
                [0, 0, 1],
                [1.0 / 6, 1.0 / 3, 1.0 / 3, 1.0 / 6],
            ],
            []
        );

    /// <summary>Dormand and Prince's pair of orders 5 and 4.</summary>
    public static Tableau DormandPrince { get; } =
        new(
            [
                [1.0 / 5],
                [3.0 / 40, 9.0 / 40],
                [44.0 / 45, -56.0 / 15, 32.0 / 9],
                [19372.0 / 6561, -25360.0 / 2187, 64448.0 / 6561, -212.0 / 729],
                [9017.0 / 3168, -355.0 / 33, 46732.0 / 5247, 49.0 / 176, -5103.0 / 18656],
                [35.0 / 384, 0, 500.0 / 1113, 125.0 / 192, -2187.0 / 6784, 11.0 / 84],
            ],
            [71.0 / 57600, 0, -71.0 / 16695, 71.0 / 1920, -17253.0 / 339200, 22.0 / 525, -1.0 / 40]
        );
}
