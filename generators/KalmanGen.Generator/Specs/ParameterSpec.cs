namespace KalmanGen.Generator.Specs;

/// <summary>A number that is read when the model is set, by the C# <paramref name="Code"/> in which the model is <c>model</c>.</summary>
internal sealed record ParameterSpec(string Name, ScalarType Type, string Code, double? Constant, TextSpec? Unit)
{
    /// <summary>Whether it is a member of the model, under that member's name.</summary>
    public bool IsOwn { get; init; }

    /// <summary>For a 64-bit integer, the name of the parameter that holds what a double leaves of it.</summary>
    public string? Rest { get; init; }

    /// <summary>For such a rest, the name of the integer.</summary>
    public string? RestOf { get; init; }

    /// <summary>C# conditions, to be tested in order, under which it cannot be read.</summary>
    public EquatableArray<string> Obstacles { get; init; } = [];

    /// <summary>Whether an exception from reading it is caught.</summary>
    public bool MayThrow { get; init; }

    /// <summary>Whether some method reads it on every route, so that no exception from it need be caught.</summary>
    public bool IsAlwaysRead { get; init; }

    /// <summary>Whether it is NaN when it cannot be read. Each method that uses it then tests for that.</summary>
    public bool CanFail => MayThrow || Obstacles.Count > 0;
}
