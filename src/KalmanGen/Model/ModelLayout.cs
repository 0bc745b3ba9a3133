using System.ComponentModel;
using KalmanGen.Modelling;

namespace KalmanGen.Runtime;

/// <summary>What is true of a model as a whole.</summary>
[Flags]
[EditorBrowsable(EditorBrowsableState.Never)]
public enum ModelTraits
{
    /// <summary>None of these.</summary>
    None = 0,

    /// <summary>Its filters keep floats.</summary>
    SinglePrecision = 1,

    /// <summary>Its filters use sigma points.</summary>
    Unscented = 2,

    /// <summary>Its step is linear in the state.</summary>
    LinearDynamics = 4,

    /// <summary>F, Q, H and R depend on nothing but the parameters and dt.</summary>
    TimeInvariant = 8,

    /// <summary>Some of its steps are unrolled. The library's wrappers can call them, and a P that is all NaN stops them.</summary>
    Unrolled = 16,
}

/// <summary>What is fixed about a model at compile time.</summary>
/// <param name="name">The model's class.</param>
/// <param name="traits">What is true of it.</param>
/// <param name="form">How its filters keep P.</param>
/// <param name="state">The state.</param>
/// <param name="units">The unit of each state as written, or an empty string.</param>
/// <param name="blocks">Per state, a label shared by the states that the model can correlate.</param>
/// <param name="input">The input.</param>
/// <param name="parameters">The parameters that the model uses.</param>
/// <param name="transition">A picture of F: one word per row, with a dot for each structural zero.</param>
/// <param name="noise">A picture of the upper triangle of Q.</param>
/// <param name="sensors">The sensors.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class ModelLayout(
    string name,
    ModelTraits traits,
    CovarianceForm form,
    Space state,
    string[] units,
    int[] blocks,
    Space input,
    string[] parameters,
    string transition,
    string noise,
    params SensorLayout[] sensors
)
{
    internal string Name { get; } = name;

    internal ModelTraits Traits { get; } = traits;

    internal CovarianceForm Form { get; } = form;

    internal Manifold State { get; } = state.Manifold;

    internal string[] Units { get; } = units;

    internal int[] Blocks { get; } = blocks;

    internal Manifold Input { get; } = input.Manifold;

    internal string[] Parameters { get; } = parameters;

    internal Sparsity Transition { get; } = new(transition);

    internal Sparsity Noise { get; } = new(noise);

    internal SensorLayout[] Sensors { get; } = sensors;

    internal bool IsSinglePrecision => Has(ModelTraits.SinglePrecision);

    /// <summary>Whether some steps are unrolled, in code that lets the library's wrappers call them.</summary>
    internal bool HasUnrolledSteps => Has(ModelTraits.Unrolled);

    internal bool HasCrossCovariance { get; } = Array.Exists(sensors, sensor => sensor.Has(SensorTraits.CrossCovariance));

    /// <summary>
    /// Whether a P that is all NaN stops every unrolled step that would change it. Code without
    /// <see cref="ModelTraits.Unrolled"/> tests only the variances that it computes from P, and a step that merely moves or
    /// replaces states computes none.
    /// </summary>
    internal bool UnrolledStepsNoticeNaN =>
        HasUnrolledSteps || Enumerable.Range(0, State.Size).Any(IsComputedFromP) || Enumerable.Range(0, State.Size).All(StandsStill);

    /// <summary>Whether the upper triangle of a covariance has an entry between two blocks.</summary>
    internal bool Correlates(ReadOnlySpan<double> covariance)
    {
        for (int i = 0, n = Blocks.Length; i < n; i++)
        {
            for (int j = i + 1; j < n; j++)
            {
                if (covariance[i * n + j] != 0 && Blocks[i] != Blocks[j])
                    return true;
            }
        }

        return false;
    }

    internal bool Has(ModelTraits trait) => (Traits & trait) != 0;

    private int Sources(int state) => Transition.RowStart[state + 1] - Transition.RowStart[state];

    private bool IsComputedFromP(int state) => Sources(state) > 1 || (Sources(state) == 1 && Noise.Has(state, state));

    private bool StandsStill(int state) => Sources(state) == 1 && Transition.Has(state, state);
}
