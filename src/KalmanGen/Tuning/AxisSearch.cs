namespace KalmanGen.Fitting;

/// <summary>What the cost does along one parameter, from the best point on that line.</summary>
internal enum AxisShape
{
    /// <summary>It rises to both sides.</summary>
    Valley,

    /// <summary>It stays level to one side, or the model refuses the values there.</summary>
    Limit,

    /// <summary>It rises to neither side.</summary>
    Level,
}

/// <summary>
/// Finds the lowest cost along one parameter. Its strides grow, and go on across level ground, so it finds a valley at any distance
/// from the first guess and of any width.
/// </summary>
internal sealed class AxisSearch
{
    private const double StrideGrowth = 4;

    // A factor of ten in a positive parameter. A longer stride could pass from a slope, over the valley, on to level ground.
    private const double LongestLogarithmicStride = 2.3;

    // Enough to cross the whole range of a double.
    private const int MaxStrides = 600;

    // Strides without a gain after which the ground counts as level: a factor of 1e40 in a positive parameter, or 1e24 in distance.
    private const int MaxIdleStrides = 40;

    // A cost this much above the best is beyond one standard error, and ends a walk.
    private const double Wall = 0.5;

    // Far from the peak, the cost of a single-precision filter is rough by up to this share.
    private const double Roughness = 1e-5;

    // Halvings that narrow any bracket down to rounding.
    private const int MaxNarrowings = 120;

    // A bracket is narrow enough once it promises less than this share of what the search has gained. Newton's method does the rest.
    private const double NegligibleGain = 1e-3;

    private readonly Landscape _landscape;
    private readonly Point _origin;
    private readonly int _axis;
    private readonly SortedList<double, double> _costs = [];
    private double _best;

    private AxisSearch(Landscape landscape, Point origin, int axis)
    {
        _landscape = landscape;
        _origin = origin;
        _axis = axis;
        _best = origin.At[axis];
        _costs[_best] = origin.Cost;
    }

    private double Lowest => _costs[_best];

    private double Tolerance => _landscape.Tolerance(Lowest);

    /// <summary>The best point on the line through an origin, and the shape of the cost there.</summary>
    public static (Point Best, AxisShape Shape) Run(Landscape landscape, Point origin, int axis, double stride)
    {
        var search = new AxisSearch(landscape, origin, axis);
        stride = search.Shorten(stride);
        search.Walk(stride);
        search.Walk(-stride);
        search.Narrow();

        var at = origin.At.Clone();
        at[axis] = search._best;
        var shape = (search.Rises(1), search.Rises(-1)) switch
        {
            (true, true) => AxisShape.Valley,
            (false, false) => AxisShape.Level,
            _ => AxisShape.Limit,
        };
        return (new(at, search.Lowest), shape);
    }

    private double Try(double coordinate)
    {
        if (_costs.TryGetValue(coordinate, out double known))
            return known;

        var at = _origin.At.Clone();
        at[_axis] = coordinate;
        double cost = _landscape.Evaluate(at).Cost;
        _costs[coordinate] = cost;
        if (cost < Lowest - Tolerance)
            _best = coordinate;
        return cost;
    }

    private bool IsFarAbove(double cost) => cost > Lowest + Wall + Roughness * Math.Abs(Lowest);

    // A stride that is too long for the valley would step over it.
    private double Shorten(double stride)
    {
        double centre = _best;
        for (int i = 0; i < MaxIdleStrides && _best == centre && IsFarAbove(Try(centre + stride)) && IsFarAbove(Try(centre - stride)); i++)
            stride /= StrideGrowth * StrideGrowth;
        return stride;
    }

    private void Walk(double stride)
    {
        double longest = _landscape.Parameters[_axis].IsPositive ? LongestLogarithmicStride : double.MaxValue;
        double coordinate = _origin.At[_axis];
        for (int i = 0, idle = 0; i < MaxStrides && idle < MaxIdleStrides; i++)
        {
            coordinate += stride;
            if (IsFarAbove(Try(coordinate)))
                return;

            idle = coordinate == _best ? 0 : idle + 1;
            stride = Math.Clamp(stride * StrideGrowth, -longest, longest);
        }
    }

    // Successive parabolic interpolation, with a halving of the wider side in every other round so that the bracket always shrinks.
    private void Narrow()
    {
        for (int round = 0; round < MaxNarrowings; round++)
        {
            int index = _costs.IndexOfKey(_best);
            if (index == 0 || index == _costs.Count - 1)
                return;

            double left = _best - _costs.Keys[index - 1];
            double right = _costs.Keys[index + 1] - _best;
            double leftSlope = (_costs.Values[index - 1] - Lowest) / left;
            double rightSlope = (_costs.Values[index + 1] - Lowest) / right;

            // A convex cost cannot fall further on one side than the slope of the other side would take it.
            double toTheLeft = double.IsFinite(rightSlope) ? rightSlope * left : leftSlope * left;
            double toTheRight = double.IsFinite(leftSlope) ? leftSlope * right : rightSlope * right;
            bool bounded = double.IsFinite(leftSlope + rightSlope);
            double enough = bounded ? Math.Max(_landscape.Rise, NegligibleGain * Math.Min(_origin.Cost - Lowest, 100)) : Tolerance;
            if (Math.Max(toTheLeft, toTheRight) <= enough)
                return;

            double vertex = (leftSlope * right - rightSlope * left) / (2 * (leftSlope + rightSlope));
            double halfway = right > left ? right / 2 : -left / 2;
            Try(_best + (round % 2 == 0 && double.IsFinite(vertex) ? Math.Clamp(vertex, -left, right) : halfway));
        }
    }

    // Whether the cost climbs clear of its rounding to one side, among the values that the model accepts.
    private bool Rises(int side) =>
        _costs.Any(tried => Math.Sign(tried.Key - _best) == side && double.IsFinite(tried.Value) && tried.Value > Lowest + 10 * Tolerance);
}
