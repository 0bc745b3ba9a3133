namespace KalmanGen.Cli.Reports;

/// <summary>A point of a plot: a time and two values, such as the edges of a band, or a position.</summary>
internal readonly record struct Point(double Time, double A, double B);

/// <summary>Any number of points in bounded memory. They are kept in buckets, and of each bucket only the extremes of both values, so no spike is lost.</summary>
internal sealed class Series(int buckets)
{
    private readonly List<Bucket> _buckets = [];
    private long _size = 1,
        _filled;

    public IEnumerable<Point> Points =>
        _buckets.SelectMany(bucket =>
            new[] { bucket.LowA, bucket.HighA, bucket.LowB, bucket.HighB }.Distinct().OrderBy(point => point.Time)
        );

    public bool IsEmpty => _buckets.Count == 0;

    public void Add(double time, double value) => Add(time, value, value);

    public void Add(double time, double a, double b)
    {
        if (!(Math.Abs(a) + Math.Abs(b) < 1e100))
            return;

        var point = new Point(time, a, b);
        var bucket = new Bucket(point, point, point, point);
        if (_filled > 0 && _filled < _size)
        {
            _buckets[^1] = _buckets[^1].With(bucket);
            _filled = _filled + 1;
            return;
        }

        if (_buckets.Count == 2 * buckets)
        {
            for (int i = 0; i < buckets; i++)
                _buckets[i] = _buckets[2 * i].With(_buckets[2 * i + 1]);
            _buckets.RemoveRange(buckets, buckets);
            _size *= 2;
        }

        _buckets.Add(bucket);
        _filled = 1;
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
