namespace KalmanGen.Steady;

/// <summary>
/// The gains with which the components of one step's readings are taken in one after another, each given those before it. They come
/// from an LDLᵀ factorisation of S that grows by a row for each component, in whatever order they arrive. No call allocates.
/// </summary>
internal sealed class SequentialGains(int components, int states)
{
    // Row k holds the covariance of the k-th innovation with each component's residual, and then with each state.
    private readonly PreciseMatrix _rows = new(components, components + states);
    private readonly int[] _order = new int[components];
    private readonly double[] _variances = new double[components];
    private readonly double[] _weights = new double[components * components];
    private readonly double[] _gains = new double[components * states];
    private PreciseMatrix? _covariances;
    private int _placed;

    /// <summary>The variance of the innovation at a position in the sequence.</summary>
    public double Variance(int position) => _variances[position];

    /// <summary>How much of each earlier innovation the residual at a position holds.</summary>
    public ReadOnlySpan<double> Weights(int position) => _weights.AsSpan(position * components, position);

    /// <summary>The change in the state for a unit of the innovation at a position.</summary>
    public ReadOnlySpan<double> Gain(int position) => _gains.AsSpan(position * states, states);

    /// <summary>Works out the gains for components in a given order. What the last order had in common with it is kept.</summary>
    /// <param name="order">The components, counted over all sensors.</param>
    /// <param name="covariances">S and H P side by side.</param>
    public void Arrange(ReadOnlySpan<int> order, PreciseMatrix covariances)
    {
        if (covariances != _covariances)
            _placed = 0;

        _covariances = covariances;
        for (int position = 0; position < order.Length; position++)
        {
            if (position < _placed && _order[position] == order[position])
                continue;

            Place(position, order[position], covariances);
            _placed = position + 1;
        }
    }

    private void Place(int position, int component, PreciseMatrix covariances)
    {
        var row = _rows.Row(position);
        covariances.Row(component).CopyTo(row);
        for (int earlier = 0; earlier < position; earlier++)
        {
            var weight = _rows[earlier, component] / _rows[earlier, _order[earlier]];
            PreciseMatrix.AddScaled(row, -weight, _rows.Row(earlier));
            _weights[position * components + earlier] = weight.High;
        }

        _order[position] = component;
        _variances[position] = row[component].High;
        for (int state = 0; state < states; state++)
            _gains[position * states + state] = row[components + state].High / _variances[position];
    }
}
