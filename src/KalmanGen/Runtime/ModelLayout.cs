using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>What is fixed about a model at compile time: names, angles and structural zeros.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ModelLayout
{
    /// <summary>Describes a model.</summary>
    /// <param name="name">The model's class.</param>
    /// <param name="singlePrecision">Whether its filters keep floats.</param>
    /// <param name="states">The members of the state.</param>
    /// <param name="halfTurns">Per state, π or 180 for an angle and otherwise 0.</param>
    /// <param name="blocks">Per state, a label shared by the states that the model can correlate.</param>
    /// <param name="inputs">The members of u.</param>
    /// <param name="known">The input's known members.</param>
    /// <param name="parameters">The parameters that the model uses.</param>
    /// <param name="transition">A picture of F: one word per row, with a dot for each structural zero.</param>
    /// <param name="noise">A picture of the upper triangle of Q.</param>
    /// <param name="sensors">The sensors.</param>
    public ModelLayout(
        string name, bool singlePrecision, string[] states, double[] halfTurns, int[] blocks, string[] inputs, string[] known, string[] parameters,
        string transition, string noise, SensorLayout[] sensors)
    {
        Name = name;
        IsSinglePrecision = singlePrecision;
        States = states;
        HalfTurns = halfTurns;
        Angles = [.. Enumerable.Range(0, states.Length).Where(i => halfTurns[i] != 0)];
        Blocks = blocks;
        InputCount = inputs.Length;
        InputMembers = [.. inputs, .. known];
        Parameters = parameters;
        Transition = new Sparsity(transition);
        Noise = new Sparsity(noise);
        Sensors = sensors;
    }

    internal string Name { get; }

    internal bool IsSinglePrecision { get; }

    internal string[] States { get; }

    internal double[] HalfTurns { get; }

    internal int[] Angles { get; }

    internal int[] Blocks { get; }

    internal int InputCount { get; }

    /// <summary>The members of u, then the known members.</summary>
    internal string[] InputMembers { get; }

    internal string[] Parameters { get; }

    internal Sparsity Transition { get; }

    internal Sparsity Noise { get; }

    internal SensorLayout[] Sensors { get; }
}
