namespace KalmanGen.Tests.Crossing;

/// <summary>A way to vary the model of a <see cref="Scenario"/>. Each is a column of the table.</summary>
internal sealed record Feature(string Name)
{
    public static IReadOnlyList<Feature> All { get; } =
    [
        new("plain"),
        new("angle") { HasAngle = true },
        new("rotation") { HasRotation = true },
        new("gate") { HasGate = true },
        new("Adapt") { Adapts = true },
        new("missing parts") { MissesParts = true },
        new("correlated noise") { IsCorrelated = true },
        new("cross-covariance") { HasCrossCovariance = true },
        new("input noise") { HasInputNoise = true },
        new("float") { IsFloat = true },
        new("standard form") { Options = "Form = CovarianceForm.Standard" },
        new("square-root form") { Options = "Form = CovarianceForm.SquareRoot" },
        new("information form") { Options = "Form = CovarianceForm.Information" },
        new("unscented") { Options = "Method = FilterMethod.Unscented", HasRotation = true },
        new("scaled by 1e8") { Scale = 1e8 },
        new("scaled by 1e-8") { Scale = 1e-8 },
        new("many in float")
        {
            IsFloat = true,
            HasAngle = true,
            HasGate = true,
            MissesParts = true,
            IsCorrelated = true,
            HasInputNoise = true,
        },
        new("many in factors")
        {
            Options = "Form = CovarianceForm.Information",
            HasRotation = true,
            HasGate = true,
            Adapts = true,
            MissesParts = true,
            HasInputNoise = true,
        },
    ];

    /// <summary>The arguments of <c>[KalmanModel]</c>.</summary>
    public string Options { get; init; } = "";

    public bool HasAngle { get; init; }

    public bool HasRotation { get; init; }

    /// <summary>The sensor has a gate, and one reading is an outlier.</summary>
    public bool HasGate { get; init; }

    /// <summary>The sensor adapts, and is three times as noisy as it says.</summary>
    public bool Adapts { get; init; }

    public bool MissesParts { get; init; }

    public bool IsCorrelated { get; init; }

    public bool HasCrossCovariance { get; init; }

    public bool HasInputNoise { get; init; }

    public bool IsFloat { get; init; }

    /// <summary>The heading is multiplied by this, and the rate divided by it.</summary>
    public double Scale { get; init; } = 1;

    public bool Wraps => HasAngle || HasRotation;
}
