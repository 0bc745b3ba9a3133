using System.Text.RegularExpressions;
using KalmanGen.Tests.Snapshots;

namespace KalmanGen.Tests.Family;

/// <summary>Each example with each option, through each estimator that must give its plain filter's answer.</summary>
public class CombinationTests
{
    private const int Steps = 30;

    [Theory]
    [MemberData(nameof(SnapshotTests.Examples), MemberType = typeof(SnapshotTests))]
    public void Every_way_to_filter_an_example_agrees(string name)
    {
        string[] options =
        [
            "Bank = true",
            "Form = CovarianceForm.Standard",
            "Form = CovarianceForm.SquareRoot",
            "Form = CovarianceForm.Information",
            "Method = FilterMethod.Unscented",
        ];
        var build = new Build([.. options.Select((option, i) => Variant(name, option, $"V{i}"))]);
        Dictionary<string, Gaussian> Run(int i) =>
            (
                (Dictionary<string, (object State, Mat P)>)build.Assembly.GetType($"V{i}.Driver")!.GetMethod("Run")!.Invoke(null, null)!
            ).ToDictionary(run => run.Key, run => new Gaussian(AnyModel.Unpack(run.Value.State), run.Value.P));

        var plain = Run(0);
        foreach (var (i, option) in options.Index())
        {
            // Sigma points make another approximation, so they agree only to a share of the uncertainty. Integration is good to 1e-6.
            double share = option.Contains("Unscented", StringComparison.Ordinal) ? 0.5 : 1e-4;
            foreach (var (way, actual) in Run(i))
            {
                var expected = plain[way == "smoothed" ? way : "filter"];
                var deviations = expected.P.Diagonal().PointwiseSqrt();
                double mean = (actual.Mean - expected.Mean).PointwiseDivide(deviations).InfinityNorm();
                double spread = (actual.P - expected.P).PointwiseDivide(deviations.OuterProduct(deviations)).Enumerate().Max(Math.Abs);
                Assert.True(
                    mean < share && spread < share,
                    $"{option}, {way}: the mean is off by {mean} deviations, and the covariance by {spread}."
                );
            }
        }
    }

    private static string Variant(string name, string option, string space)
    {
        string source = SnapshotTests.Example(name);
        string Struct(string attribute) =>
            Regex.Match(source, $@"\[{attribute}\b.*?record struct (\w+)", RegexOptions.Singleline) is { Success: true } match
                ? $"{name}.{match.Groups[1].Value}"
                : "";
        var state = Struct("State");
        var sensor = Struct("Measurement");
        var input = Struct("Input");
        string u = input.Length > 0 ? ", u" : "";
        return Regex
                .Replace(source, @"\[KalmanModel(\(.*\))?\]", $"[KalmanModel({option})]")
                .Replace("namespace Examples;", $"namespace {space};", StringComparison.Ordinal)
            + $$"""
                public static class Driver
                {
                    static T Filled<T>(double value) where T : struct
                    {
                        var sample = default(T);
                        System.Runtime.InteropServices.MemoryMarshal.Cast<T, double>(new Span<T>(ref sample)).Fill(value);
                        return sample;
                    }

                    public static System.Collections.Generic.Dictionary<string, (object, MathNet.Numerics.LinearAlgebra.Matrix<double>)> Run()
                    {
                        {{(input.Length > 0 ? $"var u = Filled<{input}>(0.3);" : "")}}
                        {{name}}Filter filter = new(new()), recorded = new(new()), late = new(new()), restarted = new(new());
                        var truth = new Simulation<{{state}}>(filter, seed: 5);
                        var smoother = new Smoother<{{state}}>(recorded);
                        var timeline = new Timeline(late, time: 0, capacity: 100);
                        var modes = new InteractingModels<{{state}}>(new[,] { { 0.7, 0.3 }, { 0.2, 0.8 } }, new {{name}}Filter(new()), new {{name}}Filter(new()));
                        var readings = new {{sensor}}[{{Steps}}];
                        for (int k = 0; k < readings.Length; k++)
                        {
                            truth.Step(0.0625{{u}});
                            var z = readings[k] = truth.Measure(Filled<{{sensor}}>(2 + k % 3));
                            filter.Predict(0.0625{{u}});
                            filter.Update(z);
                            smoother.Predict(0.0625{{u}});
                            recorded.Update(z);
                            modes.Predict(0.0625{{u}});
                            modes.Update(z);

                            restarted.Predict(0.0625{{u}});
                            var stream = new System.IO.MemoryStream();
                            restarted.Save(stream);
                            (restarted = new(new())).Load(new System.IO.MemoryStream(stream.ToArray()));
                            restarted.Update(z);
                        }

                        for (int k = 0; k < readings.Length; k++)
                        {
                            {{(input.Length > 0 ? "timeline.Add(0.0625 * k, u);" : "")}}
                            timeline.Add(0.0625 * ((k ^ 1) + 1), readings[k ^ 1]);
                        }

                        var smoothed = smoother.Smooth();
                        var runs = new System.Collections.Generic.Dictionary<string, (object, MathNet.Numerics.LinearAlgebra.Matrix<double>)>
                        {
                            ["filter"] = (filter.State, filter.Covariance.ToMatrix()),
                            ["late"] = (late.State, late.Covariance.ToMatrix()),
                            ["restarted"] = (restarted.State, restarted.Covariance.ToMatrix()),
                            ["modes"] = (modes.Estimate.State, modes.Estimate.Covariance),
                            ["last smoothed"] = (smoothed[^1].State, smoothed[^1].Covariance),
                            ["smoothed"] = (smoothed[10].State, smoothed[10].Covariance),
                        };
                        {{(option.StartsWith("Bank", StringComparison.Ordinal) ? BankRun(name, u) : "")}}
                        return runs;
                    }
                }
                """;
    }

    // A bank takes its prior as variances.
    private static string BankRun(string name, string u) =>
        $$"""
            var (bank, prior) = (new {{name}}Bank(new(), 3), new {{name}}Filter(new()));
            object variance = prior.StdDev;
            foreach (var member in variance.GetType().GetProperties())
            {
                static Vector3d Square(Vector3d v) => new(v.X * v.X, v.Y * v.Y, v.Z * v.Z);
                member.SetValue(variance, member.GetValue(variance) switch { Vector3d v => Square(v), Rotation r => Rotation.FromRotationVector(Square(r.ToRotationVector())), var d => (object)((double)d! * (double)d) });
            }

            static T Like<T>(T sample, object value) => (T)value;
            for (int track = 0; track < 3; track++)
                bank.Add(prior.State, Like(prior.State, variance));
            foreach (var z in readings)
            {
                bank.Predict(0.0625{{(u.Length > 0 ? ", [u, u, u]" : "")}});
                bank.Update([z, z, z]);
            }

            runs["bank"] = (bank.GetState(2), bank.GetCovariance(2));
            """;

    private sealed record Gaussian(Vec Mean, Mat P);
}
