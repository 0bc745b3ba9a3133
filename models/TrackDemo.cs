using System.Globalization;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Models;

/// <summary>Runs <see cref="ConstantVelocity"/> over a track.</summary>
public static class TrackDemo
{
    public static void FilterSimulation(TextWriter output)
    {
        const int Steps = 2000;
        const double Dt = 0.1;
        var model = new ConstantVelocity();
        var (filter, step, normal) = (new ConstantVelocityFilter(model), model.Discretize(Dt), new Normal(new Random(1)));
        var (truth, shake) = (Vector<double>.Build.DenseOfArray([0, 0, 3, 1]), step.Q.Cholesky().Factor);
        double before = 0, after = 0;
        for (int i = 0; i < Steps; i++)
        {
            var fix = new ConstantVelocity.Fix(truth[0] + model.Accuracy * normal.Sample(), truth[1] + model.Accuracy * normal.Sample());
            filter.Update(fix);
            before += Math.Pow(fix.East - truth[0], 2) + Math.Pow(fix.North - truth[1], 2);
            after += Math.Pow(filter.State.East - truth[0], 2) + Math.Pow(filter.State.North - truth[1], 2);
            filter.Predict(Dt);
            truth = step.F * truth + shake * Vector<double>.Build.Random(4, normal);
        }

        output.WriteLine($"Position error over {Steps} simulated fixes: {Math.Sqrt(before / Steps):F3} m before filtering, {Math.Sqrt(after / Steps):F3} m after.");
    }

    public static void FilterFile(string path, TextWriter output)
    {
        var filter = new ConstantVelocityFilter(new ConstantVelocity());
        double? previous = null;
        double logLikelihood = 0;
        foreach (var (index, line) in File.ReadLines(path).Index())
        {
            if (index == 0 ? line.Trim() == "t,east,north" : string.IsNullOrWhiteSpace(line))
                continue;

            double[] cells = [.. line.Split(',').Select(cell => double.TryParse(cell, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : double.NaN)];
            if (index == 0 || cells is not [var time, var east, var north] || !cells.All(double.IsFinite))
                throw new InvalidDataException($"{path}({index + 1}): found '{line}', but expected {(index == 0 ? "the header t,east,north" : "three numbers")}.");
            if (!filter.TryPredict(time - (previous ?? time)))
                throw new InvalidDataException($"{path}({index + 1}): time runs from {previous} to {time}.");

            logLikelihood += filter.Update(new ConstantVelocity.Fix(east, north)).LogLikelihood;
            previous = time;
        }

        if (previous is null)
            throw new InvalidDataException($"{path} has no rows.");
        output.WriteLine($"At t = {previous}: {filter.State}\nStandard deviations: {filter.StdDev}\nLog-likelihood: {logLikelihood:F6}");
    }
}
