namespace KalmanGen.Tests.Crossing;

/// <summary>The textbook interacting multiple model filter, for sensors that read the whole state.</summary>
internal sealed class PlainModes(Moments prior, Mat switching)
{
    private PlainFilter[] _modes = [.. Enumerable.Range(0, switching.RowCount).Select(_ => new PlainFilter(prior.Mean, prior.P))];

    public Vec Probabilities { get; private set; } = Vec.Build.Dense(switching.RowCount, 1.0 / switching.RowCount);

    public Moments Estimate => Mix(Probabilities);

    public void Predict(Mat f, Vec offset, Func<int, Mat> q)
    {
        var arriving = Probabilities * switching;
        var mixed = arriving.Select((total, j) => Mix(Probabilities.PointwiseMultiply(switching.Column(j)) / total)).ToList();
        _modes = [.. mixed.Select((start, j) => new PlainFilter(f * start.Mean + offset, f * start.P * f.Transpose() + q(j)))];
        Probabilities = arriving;
    }

    public UpdateStatus Update(Vec z, Func<int, Mat> r, bool gates)
    {
        var updated = Array.ConvertAll(_modes, mode => new PlainFilter(mode.X, mode.P));
        var results = updated.Select((mode, j) => mode.Update(z - mode.X, Eye(z.Count), r(j))).ToList();
        var status = Oracle.Judge(results[0].Dimension, results.Min(result => result.Nis), gates ? Scenario.Gate : 1);
        if (status == UpdateStatus.Applied)
        {
            _modes = updated;
            Probabilities = Probabilities.MapIndexed((j, probability) => probability * Math.Exp(results[j].LogLikelihood)).Normalize(1);
        }

        return status;
    }

    private Moments Mix(Vec weights)
    {
        var mean = _modes.Select((mode, j) => weights[j] * mode.X).Aggregate((a, b) => a + b);
        var terms = _modes.Select((mode, j) => weights[j] * (mode.P + (mode.X - mean).OuterProduct(mode.X - mean)));
        return new(mean, terms.Aggregate((a, b) => a + b));
    }
}
