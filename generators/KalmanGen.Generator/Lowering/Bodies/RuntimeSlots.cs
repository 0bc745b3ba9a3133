namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>The members and parameters that many generated methods refer to.</summary>
internal static class RuntimeSlots
{
    /// <summary>The library's buffers for a step.</summary>
    public static Slot Step { get; } = new NamedSlot("Step");

    /// <summary>The library's buffers for each sensor.</summary>
    public static Slot Sensors { get; } = new NamedSlot("Sensors");

    /// <summary>The continuous system of a model that is discretised at run time.</summary>
    public static Slot ContinuousSystem { get; } = new NamedSlot("_system");

    /// <summary>The model's equations, as a filter or a bank sees them.</summary>
    public static Slot Equations { get; } = new NamedSlot("m");

    public static Slot State { get; } = new NamedSlot("x");

    public static Slot Dt { get; } = new NamedSlot("dt");
}
