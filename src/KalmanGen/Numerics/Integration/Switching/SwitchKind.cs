namespace KalmanGen.Numerics.Integration;

/// <summary>What a switching function g marks. The values are the letters that generated code passes.</summary>
internal enum SwitchKind
{
    /// <summary>Where g is 0, the rates may jump, bend or end.</summary>
    Zero = 'z',

    /// <summary>Where g is a whole number, the rates may jump.</summary>
    WholeNumber = 'w',

    /// <summary>The rates divide by g, so they may peak where it is small, and may be infinite where it is 0.</summary>
    Divisor = 'd',

    /// <summary>The rates are smooth, but have a bump or a ramp where g is within about 1 of 0.</summary>
    Smooth = 's',
}
