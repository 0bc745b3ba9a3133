namespace KalmanGen.Numerics.Integration;

/// <summary>The dynamics at one state. The matrices are row-major.</summary>
/// <param name="Rates">dx/dt.</param>
/// <param name="A">∂(dx/dt)/∂x.</param>
/// <param name="B">∂(dx/dt)/∂drives.</param>
/// <param name="Density">The spectral density of the white noise on dx/dt.</param>
internal sealed record Field(double[] Rates, double[] A, double[] B, double[] Density)
{
    // Rates on the two sides of a surface that agree to this share differ only by rounding.
    private const double RoundingRatio = 1e-13;

    // Slopes explain a change only to first order, and a root changes twice as much as its slope says. This leaves room for both.
    private const double SlopeMargin = 4;

    public Field(int states, int drives)
        : this(new double[states], new double[states * states], new double[states * drives], new double[states * states]) { }

    public void CopyTo(Field target)
    {
        Rates.CopyTo(target.Rates, 0);
        A.CopyTo(target.A, 0);
        B.CopyTo(target.B, 0);
        Density.CopyTo(target.Density, 0);
    }

    /// <summary>
    /// Finds the change in the rates between two close states that their slopes do not explain, and tells if there is any.
    /// </summary>
    public static bool FindJump(Field before, Field after, ReadOnlySpan<double> displacement, Span<double> jump)
    {
        int n = jump.Length;
        bool jumps = false;
        for (int i = 0; i < n; i++)
        {
            double explained = RoundingRatio * (Math.Abs(before.Rates[i]) + Math.Abs(after.Rates[i]));
            for (int j = 0; j < n; j++)
            {
                if (displacement[j] != 0)
                    explained += SlopeMargin * (Math.Abs(before.A[i * n + j]) + Math.Abs(after.A[i * n + j])) * Math.Abs(displacement[j]);
            }

            double change = after.Rates[i] - before.Rates[i];
            jump[i] = Math.Abs(change) > explained ? change : 0;
            jumps |= jump[i] != 0;
        }

        return jumps;
    }
}
