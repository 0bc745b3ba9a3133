using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Running;
using KalmanGen.Estimators;
using KalmanGen.Modelling;

namespace KalmanGen.Cli.Reports;

/// <summary>The series of one track that the report draws. Times count from the track's first row.</summary>
internal sealed class TrackPlots
{
    // All curves of a track share this many buckets, which keeps the page small whatever the size of the model.
    private const int BucketsPerTrack = 1500;
    private const int FewestBuckets = 4;
    private const int MostBuckets = 200;

    private static readonly (string X, string Y)[] Planes =
    [
        ("East", "North"),
        ("X", "Y"),
        ("Position.X", "Position.Y"),
        ("Px", "Py"),
        ("PosX", "PosY"),
        ("Longitude", "Latitude"),
        ("Lon", "Lat"),
    ];

    private readonly int[][] _direct;

    public TrackPlots(HostedModel model, decimal origin)
    {
        var states = model.States;
        var sensors = model.Plan.Model.Sensors;
        int curves = states.Length + sensors.Sum(sensor => sensor.Size + 1);
        int buckets = Math.Clamp(BucketsPerTrack / curves, FewestBuckets, MostBuckets);
        ThinnedPoints[] Many(int count) => [.. Enumerable.Range(0, count).Select(_ => new ThinnedPoints(buckets))];
        int Find(string name) => Array.FindIndex(states, state => Names.Same(state, name));

        Origin = origin;
        _direct = TruthErrors.DirectStates(model.Plan.Model);
        Bands = Many(states.Length);
        Readings = Many(states.Length);
        Truth = Many(states.Length);
        EstimatedPath = new(buckets);
        MeasuredPath = new(buckets);
        TruePath = new(buckets);
        Nis = Many(sensors.Count);
        Innovations = [.. sensors.Select(sensor => Many(sensor.Size))];
        Plane = Planes.Select(names => ((int X, int Y)?)(Find(names.X), Find(names.Y))).FirstOrDefault(plane => plane is (>= 0, >= 0));
    }

    public decimal Origin { get; }

    /// <summary>Per state, the estimate minus and plus two standard deviations.</summary>
    public ThinnedPoints[] Bands { get; }

    public ThinnedPoints[] Readings { get; }

    public ThinnedPoints[] Truth { get; }

    /// <summary>The two states that make a map, if there are such.</summary>
    public (int X, int Y)? Plane { get; }

    /// <summary>The estimates on that map.</summary>
    public ThinnedPoints EstimatedPath { get; }

    public ThinnedPoints MeasuredPath { get; }

    public ThinnedPoints TruePath { get; }

    /// <summary>Per sensor and component, in standard deviations.</summary>
    public ThinnedPoints[][] Innovations { get; }

    public ThinnedPoints[] Nis { get; }

    public void NoteEstimate(decimal time, Gaussian estimate, double[]? truth)
    {
        double t = (double)(time - Origin);
        for (int i = 0; i < Bands.Length; i++)
        {
            Bands[i].Add(t, estimate.Mean[i] - 2 * estimate.Deviation(i), estimate.Mean[i] + 2 * estimate.Deviation(i));
            Truth[i].Add(t, truth?[i] ?? double.NaN);
        }

        if (Plane is var (x, y))
        {
            EstimatedPath.Add(t, estimate.Mean[x], estimate.Mean[y]);
            TruePath.Add(t, truth?[x] ?? double.NaN, truth?[y] ?? double.NaN);
        }
    }

    public void NoteReading(decimal time, double[] values, ReadingRecord reading)
    {
        int sensor = reading.Sensor;
        var t = (double)(time - Origin);
        var states = _direct[sensor];
        for (int i = 0; i < states.Length; i++)
        {
            if (states[i] >= 0)
                Readings[states[i]].Add(t, values[i]);
        }

        if (Plane is var (x, y) && states.Contains(x) && states.Contains(y))
            MeasuredPath.Add(t, values[Array.IndexOf(states, x)], values[Array.IndexOf(states, y)]);
        if (reading.Result.Status is not (UpdateStatus.Applied or UpdateStatus.Rejected))
            return;

        Nis[sensor].Add(t, reading.Result.Nis);
        foreach (var (member, innovation, _) in reading.Components)
            Innovations[sensor][member].Add(t, innovation.Value / Math.Sqrt(innovation.Variance));
    }
}
