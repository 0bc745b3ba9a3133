namespace KalmanGen;

/// <summary>Marks the nested struct whose members, in order, are the input u.</summary>
[AttributeUsage(AttributeTargets.Struct)]
public sealed class InputAttribute : Attribute
{
    /// <summary>The standard deviation of each sample when the input is itself measured, one entry per input or one for all.</summary>
    public string? StdDev { get; set; }
}
