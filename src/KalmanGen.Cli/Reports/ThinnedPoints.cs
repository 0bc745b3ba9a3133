namespace KalmanGen.Cli.Reports;

/// <summary>A point of a plot: a time and two values, such as the edges of a band, or a position.</summary>
internal readonly record struct Point(double Time, double A, double B)
{
    public double Middle => (A + B) / 2;
}

/// <summary>
/// Any number of points in bounded memory, by min-max decimation: they are kept in buckets, and of each bucket only the extremes of
/// both values, so that no spike is lost. When the buckets are twice as many as wanted, neighbours are merged.
/// </summary>
internal sealed class ThinnedPoints(int buckets)
{
    // Larger values, like NaN, would overflow the arithmetic of an axis.
    private const double LargestDrawable = 1e100;

    private readonly List<Bucket> _buckets = [];
    private long _pointsPerBucket = 1;
    private long _pointsInLastBucket;

    public IEnumerable<Point> Points =>
        _buckets.SelectMany(bucket =>
            new[] { bucket.LowA, bucket.HighA, bucket.LowB, bucket.HighB }.Distinct().OrderBy(point => point.Time)
        );

    public bool IsEmpty => _buckets.Count == 0;

    public void Add(double time, double value) => Add(time, value, value);

    public void Add(double time, double a, double b)
    {
        if (!(Math.Abs(a) + Math.Abs(b) < LargestDrawable))
            return;

        var point = new Point(time, a, b);
        var bucket = new Bucket(point, point, point, point);
        if (_pointsInLastBucket > 0 && _pointsInLastBucket < _pointsPerBucket)
        {
            _buckets[^1] = _buckets[^1].With(bucket);
            _pointsInLastBucket++;
            return;
        }

        if (_buckets.Count == 2 * buckets)
        {
            for (int i = 0; i < buckets; i++)
                _buckets[i] = _buckets[2 * i].With(_buckets[2 * i + 1]);
            _buckets.RemoveRange(buckets, buckets);
            _pointsPerBucket *= 2;
        }

        _buckets.Add(bucket);
        _pointsInLastBucket = 1;
    }

    private readonly record struct Bucket(Point LowA, Point HighA, Point LowB, Point HighB)
    {
        public Bucket With(Bucket other) =>
            new(
                other.LowA.A < LowA.A ? other.LowA : LowA,
                other.HighA.A > HighA.A ? other.HighA : HighA,
                other.LowB.B < LowB.B ? other.LowB : LowB,
                other.HighB.B > HighB.B ? other.HighB : HighB
            );
    }
}
