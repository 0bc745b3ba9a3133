namespace KalmanGen.Tests.Snapshots;

/// <summary>Snapshots of the example models. Each snapshot's code is compiled and run, so a snapshot is never the only check.</summary>
public class SnapshotTests
{
    public static TheoryData<string> Examples =>
        [
            .. Directory
                .GetFiles(Path.Combine(Repository.Root, "models"), "*.cs")
                .Where(path => File.ReadAllText(path).Contains("[KalmanModel", StringComparison.Ordinal))
                .Select(path => Path.GetFileNameWithoutExtension(path))
                .Order(StringComparer.Ordinal),
        ];

    internal static string Example(string name) => File.ReadAllText(Path.Combine(Repository.Root, "models", name + ".cs"));

    [Theory]
    [MemberData(nameof(Examples))]
    public Task Derivation(string name)
    {
        var derivation = new Build(Example(name)).Model("Examples." + name).Derivation;
        return Verify([new Target("txt", derivation.ToString()), new Target("tex", derivation.ToLatex())])
            .UseDirectory("Derivations")
            .UseFileName(name);
    }

    [Theory]
    [InlineData("Cart")]
    [InlineData("ConstantVelocity")]
    [InlineData("SensorNetwork")]
    [InlineData("Robot")]
    public Task Code(string name)
    {
        var build = new Build(Example(name));
        var model = build.Model("Examples." + name);
        var filter = model.Filter();
        Vec u = Vec.Build.Dense(AnyModel.Size(model.InputType), 0.5);
        Vec z = Vec.Build.Dense(AnyModel.Size(model.SensorTypes[0]), 0.5);

        // The unrolled steps must agree with a plain filter that is given the model's matrices.
        var plain = new PlainFilter(filter.State, filter.Covariance);
        var step = model.Linearize(filter.State, 0.1, u);
        filter.Predict(0.1, u);
        plain.Predict(filter.State, step.F, step.Q);
        var h = model.Jacobian(filter.State, z);
        var (residual, s) = filter.Innovation(z);
        plain.Update(residual, h, s - h * plain.P * h.Transpose());
        Assert.Equal(UpdateStatus.Applied, filter.Update(z).Status);
        Close(plain.X, filter.State, 1e-9);
        Close(plain.P, filter.Covariance, 1e-9);

        return Verify(Assert.Single(build.Sources), "cs").UseDirectory("Code").UseFileName(name);
    }

    [Theory]
    [InlineData("Attitude")]
    [InlineData("Navigator")]
    public Task Code_with_rotations(string name)
    {
        var build = new Build(Example(name));
        PrintedFormulaTests.Check(build.Model("Examples." + name));

        return Verify(Assert.Single(build.Sources), "cs").UseDirectory("Code").UseFileName(name);
    }
}
