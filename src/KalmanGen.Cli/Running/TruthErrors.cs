using KalmanGen.Cli.Hosting;
using KalmanGen.Generator.Binding;
using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Running;

/// <summary>Where a log has the true state: the squared errors of the estimates, and of the readings that measure a state directly.</summary>
internal sealed class TruthErrors(HostedModel model, Manifold manifold)
{
    private readonly int[][] _direct = DirectStates(model.Plan.Model);
    private readonly double[] _error = new double[manifold.Size];

    public (double Squares, long Count)[] Readings { get; } = new (double, long)[manifold.Size];

    public (double Squares, long Count)[] Estimates { get; } = new (double, long)[manifold.Size];

    /// <summary>For each component of each sensor, the state that it equals but for noise, or −1.</summary>
    public static int[][] DirectStates(BoundModel model) =>
        [
            .. model.Sensors.Select(sensor =>
                Enumerable
                    .Range(0, sensor.Size)
                    .Select(i =>
                        sensor.Mapping is { Nonlinear: null } mapping
                        && mapping.Offset[i].IsZero
                        && mapping.Jacobian.Row(i) is var row
                        && row.Count(entry => !entry.IsZero) == 1
                            ? Array.FindIndex(row, entry => entry.IsOne)
                            : -1
                    )
                    .ToArray()
            ),
        ];

    public void NoteReading(int sensor, double[] values, double[]? truth)
    {
        for (int i = 0; truth is not null && i < _direct[sensor].Length; i++)
        {
            if (_direct[sensor][i] is >= 0 and var state)
            {
                Add(
                    ref Readings[state],
                    manifold.HalfTurn(state) > 0
                        ? Scalar.Wrap(values[i] - truth[state], manifold.HalfTurn(state))
                        : values[i] - truth[state]
                );
            }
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

    private static void Add(ref (double Squares, long Count) total, double error) =>
        total = double.IsFinite(error) ? (total.Squares + error * error, total.Count + 1) : total;
}
