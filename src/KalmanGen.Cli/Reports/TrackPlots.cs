using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Running;
using KalmanGen.Estimators;
using KalmanGen.Modelling;

namespace KalmanGen.Cli.Reports;

/// <summary>The series of one track that the report draws. Times count from the track's first row.</summary>
internal sealed class TrackPlots
{
    private static readonly (string, string)[] Planes =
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
        // The buckets share a fixed number of points, whatever the size of the model.
        var states = model.States;
        var sensors = model.Plan.Model.Sensors;
        int buckets = Math.Clamp(1500 / (states.Length + sensors.Sum(sensor => sensor.Size + 1)), 4, 200);
        Series[] Many(int count) => [.. Enumerable.Range(0, count).Select(_ => new Series(buckets))];
        int Find(string name) => Array.FindIndex(states, state => Names.Same(state, name));

        Origin = origin;
        _direct = TruthErrors.DirectStates(model.Plan.Model);
        Bands = Many(states.Length);
        Readings = Many(states.Length);
        Truth = Many(states.Length);
        Paths = Many(3);
        Nis = Many(sensors.Count);
        Innovations = [.. sensors.Select(sensor => Many(sensor.Size))];
        Plane = Planes
            .Select(names => ((int X, int Y)?)(Find(names.Item1), Find(names.Item2)))
            .FirstOrDefault(plane => plane is (>= 0, >= 0));
    }

    public decimal Origin { get; }

    /// <summary>Per state, the estimate minus and plus two standard deviations.</summary>
    public Series[] Bands { get; }

    public Series[] Readings { get; }

    public Series[] Truth { get; }

    /// <summary>The two states that make a map, if there are such.</summary>
    public (int X, int Y)? Plane { get; }

    /// <summary>The estimates, the readings and the truth on that map.</summary>
    public Series[] Paths { get; }

    /// <summary>Per sensor and component, in standard deviations.</summary>
    public Series[][] Innovations { get; }

    public Series[] Nis { get; }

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
            Paths[0].Add(t, estimate.Mean[x], estimate.Mean[y]);
            Paths[2].Add(t, truth?[x] ?? double.NaN, truth?[y] ?? double.NaN);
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
            Paths[1].Add(t, values[Array.IndexOf(states, x)], values[Array.IndexOf(states, y)]);
        if (reading.Result.Status is not (UpdateStatus.Applied or UpdateStatus.Rejected))
            return;

        Nis[sensor].Add(t, reading.Result.Nis);
        foreach (var (member, innovation, _) in reading.Components)
            Innovations[sensor][member].Add(t, innovation.Value / Math.Sqrt(innovation.Variance));
    }
}
