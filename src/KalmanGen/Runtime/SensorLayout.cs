using System.ComponentModel;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Runtime;

/// <summary>What is fixed about a sensor at compile time.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SensorLayout
{
    /// <summary>Describes a sensor.</summary>
    /// <param name="name">The sensor's struct.</param>
    /// <param name="components">The measured members.</param>
    /// <param name="halfTurns">Per component, π or 180 for an angle and otherwise 0.</param>
    /// <param name="known">The known members.</param>
    /// <param name="observation">A picture of H: one word per row, with a dot for each structural zero.</param>
    /// <param name="correlated">Whether R has entries off its diagonal.</param>
    /// <param name="gate">The gate's probability; 1 accepts everything.</param>
    public SensorLayout(string name, string[] components, double[] halfTurns, string[] known, string observation, bool correlated, double gate)
    {
        Name = name;
        Size = components.Length;
        Members = [.. components, .. known];
        HalfTurns = halfTurns;
        Observation = new Sparsity(observation);
        IsCorrelated = correlated;
        Decorrelated = correlated ? Sparsity.Dense(Size, observation.Split(' ')[0].Length) : Observation;
        Gates = [.. Enumerable.Range(0, Size + 1).Select(freedom => gate < 1 && freedom > 0 ? ChiSquared.InvCDF(freedom, gate) : double.PositiveInfinity)];
    }

    internal string Name { get; }

    internal int Size { get; }

    /// <summary>The measured members, then the known members.</summary>
    internal string[] Members { get; }

    internal double[] HalfTurns { get; }

    internal Sparsity Observation { get; }

    /// <summary>The pattern of H once its rows are mixed to make the noise independent.</summary>
    internal Sparsity Decorrelated { get; }

    internal bool IsCorrelated { get; }

    /// <summary>The largest NIS accepted, by the number of components present.</summary>
    internal double[] Gates { get; }
}
