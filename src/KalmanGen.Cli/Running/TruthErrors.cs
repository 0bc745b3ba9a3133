using KalmanGen.Cli.Hosting;
using KalmanGen.Generator.Binding;
using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Running;

/// <summary>The squared errors of the estimates, and of readings that measure a state directly, where a log has the truth.</summary>
internal sealed class TruthErrors(HostedModel model, Manifold manifold)
{
    private readonly int[][] _direct = DirectStates(model.Plan.Model);
    private readonly double[] _error = new double[manifold.Size];

    public (double Squares, long Count)[] Readings { get; } = new (double, long)[manifold.Size];

    public (double Squares, long Count)[] Estimates { get; } = new (double, long)[manifold.Size];

    /// <summary>For each component of each sensor, the state that it equals but for noise, or −1.</summary>
    public static int[][] DirectStates(BoundModel model)
    {
        static int[] OfSensor(BoundSensor sensor) => [.. Enumerable.Range(0, sensor.Size).Select(i => DirectState(sensor.Mapping, i))];

        return [.. model.Sensors.Select(OfSensor)];
    }

    public void NoteReading(int sensor, double[] values, double[]? truth)
    {
        if (truth is null)
            return;

        for (int i = 0; i < _direct[sensor].Length; i++)
        {
            int state = _direct[sensor][i];
            if (state < 0)
                continue;

            double error = values[i] - truth[state];
            double halfTurn = manifold.HalfTurn(state);
            Add(ref Readings[state], halfTurn > 0 ? Scalar.Wrap(error, halfTurn) : error);
        }
    }

    public void NoteEstimate(double[] mean, double[]? truth)
    {
        if (truth is null)
            return;

        manifold.Subtract(mean, truth, _error);
        for (int i = 0; i < _error.Length; i++)
            Add(ref Estimates[i], _error[i]);
    }

    private static int DirectState(Mapping sensor, int component)
    {
        if (sensor.Nonlinear is not null || !sensor.Offset[component].IsZero)
            return -1;

        var row = sensor.Jacobian.Row(component);
        return row.Count(entry => !entry.IsZero) == 1 ? Array.FindIndex(row, entry => entry.IsOne) : -1;
    }

    private static void Add(ref (double Squares, long Count) total, double error)
    {
        if (!double.IsFinite(error))
            return;

        total.Squares += error * error;
        total.Count++;
    }
}
