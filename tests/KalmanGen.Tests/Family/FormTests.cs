namespace KalmanGen.Tests.Family;

public class FormTests
{
    private const string Walk = """[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Density = "diag(0, 1)")]""";

    public static TheoryData<string, string> FormsAndTypes
    {
        get
        {
            var data = new TheoryData<string, string>();
            foreach (string form in Enum.GetNames<CovarianceForm>())
                Array.ForEach(["double", "float"], type => data.Add(form, type));
            return data;
        }
    }

    internal static AnyModel Model(string form, string attributes, int states, string body, string type = "double") =>
        new Build(Source.Model(attributes, states, body, type: type, options: $"Form = CovarianceForm.{form}")).Model();

    private static AnyModel Still(string form, int states, string sensor, int components, string type = "double") =>
        Model(form, $"""[Discrete(F = "eye({states})")]""", states, Source.Sensor(sensor, components, type: type), type);

    [Theory]
    [MemberData(nameof(FormsAndTypes))]
    public void Every_form_agrees_with_a_plain_filter_on_random_models(string form, string type)
    {
        var models = Enumerable.Range(500, 24).Select(seed => (Seed: seed, Model: new RandomModel(seed, seed == 500 ? 13 : null))).ToList();
        var build = new Build([
            .. models.Select(pair => pair.Model.Code($"M{pair.Seed}", pair.Seed % 2 == 0, type, $"Form = CovarianceForm.{form}")),
        ]);
        foreach (var (seed, model) in models)
            model.Check(build.Model($"M{seed}"), seed, type == "float" ? 1e-3 : 1e-9);
    }

    [Theory]
    [MemberData(nameof(FormsAndTypes))]
    public void Ten_million_steps_keep_the_covariance_sound_and_allocate_nothing(string form, string type)
    {
        var build = new Build(
            Source.Model(
                Walk,
                2,
                Source.Sensor("""C = "1, 0", StdDev = "0.5" """, 1, type: type),
                type: type,
                options: $"Form = CovarianceForm.{form}"
            )
                + """
                public static class Soak
                {
                    public static void Run(MFilter filter, int steps)
                    {
                        for (int i = 0; i < steps; i++)
                        {
                            filter.Predict(0.01 + 0.001 * (i % 7));
                            filter.Update(new M.Sensor(i % 1000 < 100 ? float.NaN : i % 13 * 0.1f));
                        }
                    }
                }
                """
        );
        var filter = build.Model().Filter(V(0, 0), 100 * Eye(2));
        void Run(int steps) => build.Assembly.GetType("Soak")!.GetMethod("Run")!.Invoke(null, [filter.Instance, steps]);

        // The pattern of steps and gaps repeats every 7,000, and so must P.
        Run(7000);
        var settled = filter.Covariance;
        Run(10_003_000);
        CloseCovariance(settled, filter.Covariance, type == "float" ? 1e-4 : 1e-12);
        Assert.True(filter.Covariance.Determinant() > 0 && filter.Covariance[0, 0] > 0);
        Assert.Equal(Allocated(() => Run(0)), Allocated(() => Run(2000)));
    }

    [Theory]
    [InlineData("SquareRoot")]
    [InlineData("Information")]
    public void A_huge_prior_in_float_leaves_the_variance_of_the_sensor(string form)
    {
        var filter = Still(form, 1, """C = "1", StdDev = "1" """, 1, "float").Filter(V(0), Diag(1e8));
        filter.Update(V(5));
        Close(1, filter.Covariance[0, 0], 1e-6);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(12)]
    public void The_Joseph_form_is_right_on_both_sides_of_where_its_correction_starts(int n)
    {
        var random = new Random(n);
        Mat h = Mat.Build.Dense(n, n, (i, j) => (i == j ? 8 : 0) + random.Next(1, 3));
        string rows = string.Join("; ", h.ToRowArrays().Select(row => string.Join(", ", row)));
        var model = Still("Joseph", n, $"""C = "{rows}", StdDev = "1" """, n);
        foreach (double prior in new[] { 1, 30, 100, 300, 1e4 })
        {
            var filter = model.Filter(Vec.Build.Dense(n), prior * Eye(n));
            var z = Vec.Build.Dense(n, i => i + 1);
            var expected = (h.TransposeThisAndMultiply(h) + Eye(n) / prior).Inverse();
            filter.Update(z);
            CloseCovariance(expected, filter.Covariance, 1e-10);
            Close(expected * h.TransposeThisAndMultiply(z), filter.State, 1e-10);
        }
    }

    [Theory]
    [InlineData("SquareRoot")]
    [InlineData("Joseph")]
    [InlineData("Standard")]
    public void Nearly_parallel_precise_sensors_stay_right(string form)
    {
        // As d goes to 0, the sensors fix x1 + x2 + x3, and their difference measures x3 with variance 2.
        var expected = M([5, -3, -2], [-3, 5, -2], [-2, -2, 4]) / 8;
        var filter = Still(form, 3, """C = "1, 1, 1; 1, 1, 1 + 2^-30", StdDev = "2^-30" """, 2).Filter(V(0, 0, 0), Eye(3));
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(0, 0)).Status);
        Assert.InRange((filter.Covariance - expected).InfinityNorm(), 0, 1e-6);
    }

    [SharedFact]
    public void The_square_root_form_gets_Longley_to_seven_digits() => Longley("SquareRoot", 1e18);

    [SharedFact]
    public void The_information_form_gets_Longley_to_seven_digits_from_nothing() => Longley("Information", double.PositiveInfinity);

    private static void Longley(string form, double prior)
    {
        var filter = Model(
                form,
                """[Discrete(F = "eye(7)")]""",
                7,
                """
                [Measurement(C = "1 A B C D E F", StdDev = "1")]
                public record struct Row(double Y, [Known] double A, [Known] double B, [Known] double C, [Known] double D, [Known] double E, [Known] double F);
                """
            )
            .Filter(Vec.Build.Dense(7), Mat.Build.DenseDiagonal(7, prior));
        foreach (string[] row in Words("regression/Longley.dat", skip: 60))
        {
            filter.Predict(1);
            filter.Update(V([.. row.Select(Number)]));
        }

        var certified = Words("regression/Longley.dat", skip: 30).Take(7).Select(row => Number(row[1]));
        Assert.All(certified.Zip(filter.State), pair => Close(pair.First, pair.Second, 1e-7));
    }

    [Fact]
    public void The_square_root_form_takes_singular_P_Q_and_R()
    {
        var filter = Model(
                "SquareRoot",
                """[Continuous(A = "0, 1; 0, 0")] [ProcessNoise(Held = "9", L = "0; 1")]""",
                2,
                Source.Sensor("""C = "1, 0", StdDev = "0" """, 1)
            )
            .Filter(V(0, 0), 0 * Eye(2));
        Assert.Equal(UpdateStatus.Invalid, filter.Update(V(1)).Status);
        filter.Predict(2);
        Close(M([36, 36], [36, 36]), filter.Covariance);
        Assert.Equal(UpdateStatus.Applied, filter.Update(V(5)).Status);
        Close(V(5, 5), filter.State);
        Assert.InRange(filter.Covariance.InfinityNorm(), 0, 1e-13);
    }

    [Fact]
    public void The_information_form_starts_from_nothing()
    {
        var filter = Model("Information", Walk, 2, Source.Sensor("""C = "1, 0", StdDev = "1" """, 1))
            .Filter(V(7, 7), Diag(double.PositiveInfinity, double.PositiveInfinity));
        filter.Predict(3);
        Assert.Equal((UpdateStatus.Applied, 0), (filter.Update(V(1)).Status, filter.Score(V(1)).Nis));
        Close(1, filter.StdDev[0]);
        Assert.Equal(double.PositiveInfinity, filter.StdDev[1]);
        filter.Predict(0);
        filter.Predict(2);
        Assert.Equal(double.PositiveInfinity, filter.StdDev[0]);

        // Two fixes give the velocity by their difference, with the variance (2 R + q·dt³/3)/dt².
        filter.Update(V(5));
        Close(V(5, 2), filter.State);
        Close(M([1, 0.5], [0.5, (2 + 8.0 / 3) / 4]), filter.Covariance);
    }

    [Theory]
    [InlineData(double.PositiveInfinity)]
    [InlineData(4)]
    public void A_fusion_centre_sums_what_separate_sensors_found(double prior)
    {
        var random = new Random(10);
        var readings = Enumerable
            .Range(0, 9)
            .Select(_ => new Fusion.Node(random.Gaussian(), random.Gaussian(), random.Gaussian(), random.Uniform(0.2, 2)))
            .ToArray();
        var h = M([.. readings.Select(r => new[] { r.A / r.Accuracy, r.B / r.Accuracy })]);
        var z = V([.. readings.Select(r => r.Value / r.Accuracy)]);
        var covariance = (h.TransposeThisAndMultiply(h) + Eye(2) / prior).Inverse();
        for (int order = 0; order < 4; order++)
        {
            random.Shuffle(readings);
            var sent = readings
                .Select(reading => new FusionFilter(new(), new(random.Gaussian(), 3), new(1, 1)).Contribution(reading))
                .Select(part => new Information(part.Matrix, part.Vector, part.At))
                .ToList();
            var centre = new FusionFilter(new(), default, new(prior, prior));
            centre.Fuse(sent[0]);
            Assert.Equal(UpdateStatus.Applied, centre.Fuse(sent.Skip(1).Aggregate((a, b) => a + b)).Status);
            Close(covariance * h.TransposeThisAndMultiply(z), AnyModel.Unpack(centre.State), 1e-10);
            Close(covariance, centre.Covariance.ToMatrix(), 1e-10);
        }
    }

    [Theory]
    [InlineData("Form = CovarianceForm.SquareRoot, Method = FilterMethod.Unscented", "FilterMethod.Unscented", "Sigma points")]
    [InlineData("Form = CovarianceForm.Information, Bank = true", "true", "cannot have the Information form")]
    public void Options_that_cannot_work_together_are_refused(string options, string underlined, string message) =>
        Generator.DiagnosticTests.Reports(Source.Model(Walk, 2, options: options), "KG1004", underlined, message);
}

[KalmanModel(Form = CovarianceForm.Information)]
[Discrete(F = "eye(2)")]
public partial class Fusion
{
    [State]
    public record struct State(double X, double Y);

    [Measurement(C = "A, B", StdDev = "Accuracy")]
    public record struct Node(double Value, [Known] double A, [Known] double B, [Known] double Accuracy);
}
