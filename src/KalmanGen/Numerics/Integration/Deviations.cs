namespace KalmanGen.Numerics.Integration;

/// <summary>The uncertainty of the estimate that is being predicted, which is what the errors of an integration are held against.</summary>
internal sealed class Deviations(OdeSystem system)
{
    /// <summary>
    /// The least <see cref="UnexplainedShare"/>. It stands in for 0 in a singular covariance, which no tolerance could meet.
    /// </summary>
    public const double LeastUnexplainedShare = 1e-8;

    // Stands in for an infinite deviation, and can still be squared.
    private const double Widest = 1e100;

    private readonly int _n = system.States;
    private readonly PivotedCholesky _correlation = new(system.States);
    private readonly double[] _unit = new double[system.States];
    private readonly double[] _solution = new double[system.States];
    private readonly double[] _unexplained = new double[system.States];
    private ICovariance? _prior;
    private double[]? _covariance;
    private bool _isFactored;

    public bool HasPrior => _prior is not null || _covariance is not null;

    /// <summary>The deviation of each state at the start. Without a prior they are 1, so that the columns of F count alike.</summary>
    public double[] Start { get; } = new double[system.States];

    public void Begin(ICovariance? prior, double[]? covariance)
    {
        _prior = prior;
        _covariance = covariance;
        _isFactored = false;
        for (int i = 0; i < _n; i++)
            Start[i] = HasPrior ? Math.Min(Widest, Math.Sqrt(Math.Max(0, Covariance(i, i)))) : 1;
    }

    /// <summary>The variance that the start gives a state, leaving out correlations.</summary>
    public double Carried(Flow flow, int state)
    {
        var row = flow.F.Slice(state * _n, _n);
        double variance = 0;
        for (int j = 0; j < row.Length; j++)
        {
            double part = row[j] * Start[j];
            variance += part * part;
        }

        return variance;
    }

    /// <summary>The variance that noise of all kinds has added to a state.</summary>
    public double Added(Flow flow, int state)
    {
        int drives = system.Drives;
        var row = flow.G.Slice(state * drives, drives);
        double variance = Math.Abs(flow.Q[state * _n + state]) + system.Added[state * _n + state];
        for (int k = 0; k < drives; k++)
            variance += row[k] * row[k] * system.Held[k * drives + k];
        return variance;
    }

    /// <summary>
    /// The share of a state's variance that the other states do not explain. An orbit's position may be known to metres and its
    /// energy to a centimetre's worth, and an error in one state alone is an error in that energy.
    /// </summary>
    public double UnexplainedShare(int state)
    {
        if (!_isFactored)
            Factor();
        return _unexplained[state];
    }

    private double Covariance(int i, int j) => _covariance is null ? _prior!.At(i, j) : _covariance[i * _n + j];

    private void Factor()
    {
        for (int i = 0; i < _n; i++)
        {
            _correlation.Matrix[i * _n + i] = 1 + LeastUnexplainedShare;
            for (int j = i + 1; j < _n; j++)
            {
                double correlation = Covariance(i, j) / (Start[i] * Start[j]);
                _correlation.Matrix[i * _n + j] = double.IsFinite(correlation) ? correlation : 0;
            }
        }

        _correlation.Factor();
        for (int i = 0; i < _n; i++)
        {
            _unit[i] = 1;
            _correlation.SolveLeft(_unit, _solution);
            _unit[i] = 0;

            // A factor that lacks rank comes from a covariance that is singular to within its rounding.
            double share = _correlation.Rank == _n ? 1 / Dense.Dot(_solution, _solution) : 0;
            _unexplained[i] = Math.Clamp(share, LeastUnexplainedShare, 1);
        }

        _isFactored = true;
    }
}
