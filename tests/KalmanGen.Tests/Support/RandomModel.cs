namespace KalmanGen.Tests.Support;

/// <summary>A seeded linear model, as source text and as Math.NET matrices.</summary>
internal sealed class RandomModel
{
    private readonly string _noiseKind;
    private readonly bool _continuous;
    private readonly Mat _a;
    private readonly Mat _b;
    private readonly Mat _l;
    private readonly Mat _noise;
    private readonly Vec _offset;
    private readonly Vec _inputDeviations;

    public RandomModel(int seed, int? states = null)
    {
        var random = new Random(seed);
        int n = Size = states ?? random.Next(1, 8);
        double fill = random.GetItems([0.15, 0.4, 1], 1)[0];
        Inputs = random.Next(3);
        _continuous = random.Next(3) > 0;
        _noiseKind = _continuous ? random.GetItems(["Density", "Held", "Covariance"], 1)[0] : "Covariance";

        // Half of the models are block-triangular, which is where the closed forms are.
        bool triangular = random.Next(2) == 0;
        _a = random.Sparse(n, n, fill).MapIndexed((i, j, entry) => triangular && i / 2 > j / 2 ? 0 : entry) / (n > 8 ? 4 : 1);
        _a = _continuous ? _a : 0.5 * _a + 0.5 * Eye(n);
        _b = random.Sparse(n, Inputs, 0.7);
        _offset = random.Sparse(n, 1, 0.4).Column(0);
        _l = random.Next(2) == 0 ? Eye(n) : random.Sparse(n, random.Next(1, 4), 0.6);
        _noise = random.Covariance(_l.ColumnCount, fill / 2);
        _inputDeviations = V([.. Enumerable.Range(0, Inputs).Select(_ => 0.25 * random.Next(3))]);
        Sensors =
        [
            .. Enumerable
                .Range(0, random.Next(1, 3))
                .Select(_ => random.Next(1, 5))
                .Select(m => (random.Sparse(m, n, fill), random.Sparse(m, 1, 0.4).Column(0), random.Covariance(m, random.Next(2)))),
        ];
    }

    public int Size { get; }

    public int Inputs { get; }

    public (Mat H, Vec Offset, Mat R)[] Sensors { get; }

    /// <summary>The class. Its matrices are multiplied by the parameter One, which keeps them from being folded.</summary>
    public string Code(string name, bool symbolic, string type = "double", string options = "")
    {
        string Argument(string argument, Mat matrix) => $"{argument} = \"{(symbolic ? $"One * [{Text(matrix)}]" : Text(matrix))}\"";

        string input = Inputs == 0 ? "" : Argument(_continuous ? "B" : "G", _b) + ", ";
        string attribute = _continuous ? "Continuous" : "Discrete";
        string dynamics = Argument(_continuous ? "A" : "F", _a);
        return Source.Model(
            $"[{attribute}({dynamics}, {input}{Argument("Offset", _offset.ToColumnMatrix())})]"
                + $"[ProcessNoise({Argument(_noiseKind, _noise)}, {Argument("L", _l)})]",
            Size,
            Source.Parameters("One")
                + (Inputs == 0 ? "" : Source.Input(Inputs, Argument("StdDev", _inputDeviations.ToRowMatrix()), type))
                + string.Concat(
                    Sensors.Select(
                        (sensor, i) =>
                            Source.Sensor(
                                $"{Argument("C", sensor.H)}, {Argument("Offset", sensor.Offset.ToRowMatrix())}, {Argument("Covariance", sensor.R)}",
                                sensor.H.RowCount,
                                $"Sensor{i}",
                                type
                            )
                    )
                ),
            name,
            type,
            options
        );
    }

    public void Predict(PlainFilter filter, double dt, Vec u)
    {
        var drives = Mat.Build.DenseOfColumnVectors([.. _b.EnumerateColumns(), _offset, .. _l.EnumerateColumns()]);
        var spread = _l * _noise * _l.Transpose();
        var (f, g, q) = _continuous ? PlainFilter.Discretize(_a, drives, spread, dt) : (_a, drives, spread);
        var held = g.SubMatrix(0, Size, Inputs + 1, _l.ColumnCount);
        q = _noiseKind switch
        {
            "Density" => q,
            "Held" => held * _noise * held.Transpose(),
            _ => spread,
        };
        var next = f * filter.X + g.Column(Inputs);
        for (int j = 0; j < Inputs; j++)
        {
            next = next + u[j] * g.Column(j);
            q = q + Math.Pow(_inputDeviations[j], 2) * g.Column(j).OuterProduct(g.Column(j));
        }
        filter.Predict(next, f, q);
    }

    /// <summary>
    /// Runs a generated filter and the plain one over the same seeded data, with gaps, and compares them after each call.
    /// </summary>
    public void Check(AnyModel model, int seed, double tolerance)
    {
        var random = new Random(seed);
        foreach (double priorFill in new[] { 0.0, 1.0 })
        {
            var plain = new PlainFilter(random.Sparse(Size, 1).Column(0), random.Covariance(Size, priorFill));
            var filter = model.Filter(plain.X, plain.P);
            for (int step = 0; step < 8; step++)
            {
                var dt = step is 2 or 3 ? 0.25 : random.Uniform(0, 0.6);
                var u = V([.. Enumerable.Range(0, Inputs).Select(_ => random.Gaussian())]);
                Predict(plain, dt, u);
                filter.Predict(dt, u);
                Compare(plain, filter, tolerance, $"{model.Type.Name}, predict {step}");

                int sensor = random.Next(Sensors.Length);
                var (h, offset, r) = Sensors[sensor];
                var z = (h * plain.X + offset).Map(
                    value => step % 3 == 2 && random.Next(2) == 0 ? double.NaN : value + random.Gaussian(),
                    MathNet.Numerics.LinearAlgebra.Zeros.Include
                );
                var expected = plain.Update(z - h * plain.X - offset, h, r);
                var score = filter.Score(z, sensor);
                var result = filter.Update(z, sensor);
                Assert.Equal(score, result);
                Assert.Equal(
                    (expected.Dimension == 0 ? UpdateStatus.Missing : UpdateStatus.Applied, expected.Dimension),
                    (result.Status, result.Dimension)
                );
                Close(expected.Nis, result.Nis, 10 * tolerance, 10 * tolerance, "NIS");
                Close(expected.LogLikelihood, result.LogLikelihood, 10 * tolerance, 10 * tolerance, "log-likelihood");
                Compare(plain, filter, tolerance, $"{model.Type.Name}, update {step}");
            }
        }
    }

    private static void Compare(PlainFilter plain, AnyFilter filter, double tolerance, string what)
    {
        Assert.True(
            (plain.X - filter.State).InfinityNorm() <= tolerance * (1 + plain.X.InfinityNorm()),
            $"{what}: expected {plain.X}, but got {filter.State}."
        );
        Close(plain.P, filter.Covariance, tolerance, what);
        Assert.Equal(filter.Covariance, filter.Covariance.Transpose());
    }
}
