using System.Runtime.CompilerServices;

namespace KalmanGen.Numerics;

/// <summary>Angles in any unit.</summary>
internal static class Angles
{
    /// <summary>Wraps an angle to (−halfTurn, halfTurn]. An angle already there is returned bit for bit.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Wrap(double angle, double halfTurn) => Math.Abs(angle) < halfTurn ? angle : WrapFar(angle, halfTurn);

    private static double WrapFar(double angle, double halfTurn)
    {
        double turn = 2 * halfTurn;
        double rest = Math.Abs(angle) < turn ? angle : angle % turn;
        if (rest > halfTurn)
            return rest - turn;
        return rest <= -halfTurn ? rest + turn : rest;
    }
}
