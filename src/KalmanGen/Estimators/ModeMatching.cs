using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Estimators;

/// <summary>Checks that the filters of several models can be mixed: their states, inputs and sensors must mean the same.</summary>
internal static class ModeMatching
{
    /// <summary>For each sensor of the first mode, the number of the same sensor in another.</summary>
    /// <exception cref="ArgumentException">The two cannot be mixed.</exception>
    public static int[] Sensors(ModelLayout first, ModelLayout other, string argument)
    {
        if (other.HasCrossCovariance)
            throw new ArgumentException("Modes cannot be mixed when a sensor has a CrossCovariance.", argument);

        int[] sensors = Array.ConvertAll(first.Sensors, sensor => Array.FindIndex(other.Sensors, twin => AreSame(sensor, twin)));
        if (Difference(first, other, sensors) is not { } difference)
            return sensors;

        throw new ArgumentException(
            $"{other.Name} does not have the same {difference} as {first.Name}, with the same members in the same order.",
            argument
        );
    }

    private static string? Difference(ModelLayout first, ModelLayout other, int[] sensors)
    {
        if (!AreSame(first.State, other.State) || first.Units.Zip(other.Units, Conflict).Contains(true))
            return "state";
        if (other.Input.Names.Length > 0 && !AreSame(first.Input, other.Input))
            return "input";

        int missing = Array.IndexOf(sensors, -1);
        return missing < 0 ? null : $"sensor {first.Sensors[missing].Name}";
    }

    // A state without a unit fits any.
    private static bool Conflict(string unit, string other) => unit != other && unit.Length > 0 && other.Length > 0;

    private static bool AreSame(SensorLayout a, SensorLayout b) => a.Name == b.Name && AreSame(a.Reading, b.Reading);

    private static bool AreSame(Manifold a, Manifold b) => a.Kinds == b.Kinds && a.Names.SequenceEqual(b.Names);
}
