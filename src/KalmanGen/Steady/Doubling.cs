namespace KalmanGen.Steady;

/// <summary>
/// Solves Riccati and Lyapunov equations by the structure-preserving doubling algorithm, in which each round covers twice as many
/// steps of the filter as the one before. A result is given only when the transition over all those steps has died away.
/// </summary>
internal static class Doubling
{
    // 2^56 steps see off any pole that a double can tell from the unit circle, and no other.
    private const int DiscreteRounds = 56;

    // A continuous pole may be 1e20 times slower than the fastest, which leaves it 12 of the 32 digits.
    private const int ContinuousRounds = 76;

    // A transition this small is nothing in any units. Squaring gets here from 1e-16 in three rounds.
    private const double Vanished = 1e-100;

    // The shift of the Cayley transform stays clear of every eigenvalue by this factor.
    private const double ShiftMargin = 1.1;

    /// <summary>P = F (P⁻¹ + information)⁻¹ Fᵀ + Q, or null. Without information, it is the Lyapunov equation P = F P Fᵀ + Q.</summary>
    public static PreciseMatrix? Discrete(PreciseMatrix f, PreciseMatrix information, PreciseMatrix q) =>
        Iterate(f, information, q, DiscreteRounds);

    /// <summary>A P + P Aᵀ + W = P·information·P, or null. A Cayley transform makes a discrete equation of it.</summary>
    public static PreciseMatrix? Continuous(PreciseMatrix a, PreciseMatrix information, PreciseMatrix w)
    {
        var rates = a.Rounded();
        var hamiltonian = rates.Append(w.Rounded()).Stack(information.Rounded().Append(rates.Transpose()));
        if (!hamiltonian.ForAll(double.IsFinite))
            return null;

        double shift = ShiftMargin * Spectrum.Bound(hamiltonian);
        var identity = PreciseMatrix.Identity(a.Rows);
        var shifted = a - shift * identity;
        var resolvent = shifted.Inverse();
        var seen = resolvent.Transpose() * information;
        var coupled = 2 * shift * (shifted + w * seen).Inverse();
        var noise = coupled * w * resolvent.Transpose();
        return Iterate(identity + coupled, (seen * coupled).Symmetrized(), noise.Symmetrized(), ContinuousRounds);
    }

    private static PreciseMatrix? Iterate(PreciseMatrix transition, PreciseMatrix information, PreciseMatrix covariance, int rounds)
    {
        var identity = PreciseMatrix.Identity(transition.Rows);
        for (int round = 0; round <= rounds && transition.IsFinite && covariance.IsFinite; round++)
        {
            if (transition.LargestMagnitude < Vanished)
                return covariance;

            // What an update with all the information so far keeps of an error.
            var kept = (identity + covariance * information).Inverse();
            var transposed = transition.Transpose();
            var corrected = transition * kept;
            covariance = (covariance + corrected * covariance * transposed).Symmetrized();
            information = (information + transposed * (information * kept * transition)).Symmetrized();
            transition = corrected * transition;
        }

        return null;
    }
}
