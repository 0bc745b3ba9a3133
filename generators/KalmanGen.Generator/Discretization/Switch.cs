using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>What a switching function g marks. The values are the letters that the library reads.</summary>
internal enum SwitchKind
{
    /// <summary>Where g is 0, the rates may jump, bend or end.</summary>
    Zero = 'z',

    /// <summary>Where g is a whole number, the rates may jump.</summary>
    WholeNumber = 'w',

    /// <summary>The rates divide by g.</summary>
    Divisor = 'd',

    /// <summary>The rates are smooth, but have a bump or a ramp where g is within about 1 of 0.</summary>
    Smooth = 's',
}

/// <summary>A function of the state that tells an integrator where the rates change abruptly.</summary>
/// <param name="Kind">What it marks.</param>
/// <param name="Value">The function.</param>
/// <param name="Gradient">Its derivatives by the states, then by the drives.</param>
/// <param name="Rates">The rates that can jump at it.</param>
internal sealed record Switch(SwitchKind Kind, Expr Value, Expr[] Gradient, int[] Rates);
