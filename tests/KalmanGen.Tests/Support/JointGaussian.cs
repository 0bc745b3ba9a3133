namespace KalmanGen.Tests.Support;

/// <summary>
/// The joint distribution of everything that has happened, conditioned on one linear reading at a time, in <see cref="Wide"/> numbers.
/// It has no recursion to get wrong: filtered and smoothed estimates are both just marginals. It shares no code with the library.
/// </summary>
internal sealed class JointGaussian
{
    private readonly List<Wide> _mean = [];

    // The lower triangle, row by row.
    private readonly List<Wide[]> _covariance = [];

    /// <summary>The sum of the log-densities of the readings so far.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>Adds variables that are independent of all others, and gives their numbers.</summary>
    public int[] Draw(Vec mean, Mat covariance)
    {
        int first = _mean.Count;
        for (int i = 0; i < mean.Count; i++)
        {
            _mean.Add(mean[i]);
            _covariance.Add([.. new Wide[first], .. covariance.Row(i).Take(i + 1).Select(entry => (Wide)entry)]);
        }

        return [.. Enumerable.Range(first, mean.Count)];
    }

    public int[] Draw(Mat covariance) => Draw(Vec.Build.Dense(covariance.RowCount), covariance);

    /// <summary>Adds the variables offset + Σ matrix·variables, and gives their numbers.</summary>
    public int[] Combine(Vec offset, params (Mat Matrix, int[] Variables)[] terms)
    {
        int first = _mean.Count;
        for (int i = 0; i < offset.Count; i++)
        {
            var weights = terms
                .SelectMany(term => term.Variables.Select((variable, j) => (Variable: variable, Weight: term.Matrix[i, j])))
                .Where(term => term.Weight != 0)
                .ToList();
            Wide Sum(Func<int, Wide> value) => weights.Aggregate(default(Wide), (sum, term) => sum + term.Weight * value(term.Variable));

            Wide[] row = [.. Enumerable.Range(0, _mean.Count).Select(other => Sum(variable => At(variable, other)))];
            _mean.Add(offset[i] + Sum(variable => _mean[variable]));
            _covariance.Add([.. row, Sum(variable => row[variable])]);
        }

        return [.. Enumerable.Range(first, offset.Count)];
    }

    /// <summary>Conditions on the values of some variables, leaving out those that are NaN. Gives the NIS.</summary>
    public double Observe(int[] variables, Vec values)
    {
        double nis = 0;
        foreach (var (variable, value) in variables.Zip(values).Where(pair => !double.IsNaN(pair.Second)))
        {
            Wide[] shared = [.. Enumerable.Range(0, _mean.Count).Select(other => At(variable, other))];
            var innovation = value - _mean[variable];
            for (int i = 0; i < shared.Length; i++)
            {
                var gain = shared[i] / shared[variable];
                _mean[i] += gain * innovation;
                for (int j = 0; j <= i && gain != default; j++)
                    _covariance[i][j] -= gain * shared[j];
            }

            double squared = (double)(innovation * innovation / shared[variable]);
            nis += squared;
            LogLikelihood -= (squared + Math.Log(2 * Math.PI * (double)shared[variable])) / 2;
        }

        return nis;
    }

    public Moments Marginal(int[] variables) =>
        new(
            V([.. variables.Select(variable => (double)_mean[variable])]),
            Mat.Build.Dense(variables.Length, variables.Length, (i, j) => (double)At(variables[i], variables[j]))
        );

    /// <summary>Adds the state F x + offset + noise.</summary>
    public int[] Step(int[] x, Mat f, Mat q, Vec? offset = null) =>
        Combine(offset ?? Vec.Build.Dense(x.Length), (f, x), (Eye(x.Length), q.ForAll(entry => entry == 0) ? [] : Draw(q)));

    /// <summary>Conditions on the reading z = H x + noise. Gives the NIS.</summary>
    public double Read(int[] x, Mat h, Mat r, Vec z) => Observe(Combine(Vec.Build.Dense(z.Count), (h, x), (Eye(z.Count), Draw(r))), z);

    private Wide At(int i, int j) => _covariance[Math.Max(i, j)][Math.Min(i, j)];
}
