using System.ComponentModel;
using KalmanGen.Modelling;

namespace KalmanGen.Runtime;

/// <summary>The numbers of one measurement, which generated code fills in. Matrices are row-major.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class SensorMatrices
{
    /// <summary>When <paramref name="full"/>, H and R may have any entries, whatever the layout says.</summary>
    internal SensorMatrices(SensorLayout layout, int states, bool full = false)
    {
        int m = layout.Size;
        Layout = layout;
        Reading = new double[layout.Reading.Names.Length];
        Expected = new double[m];
        Offset = new double[m];
        Residual = new double[m];
        H = new double[m * states];
        R = new double[m * m];
        CrossCovariance = new double[layout.Has(SensorTraits.CrossCovariance) ? m * states : 0];
        Gate = layout.Gates[m];
        Scalars = new ScalarMeasurements(this, states, full || layout.Has(SensorTraits.Correlated));
    }

    /// <summary>The measured members, then the known members.</summary>
    public double[] Reading { get; }

    /// <summary>The predicted reading h(x).</summary>
    public double[] Expected { get; }

    /// <summary>The constant term of a linear sensor.</summary>
    public double[] Offset { get; }

    /// <summary>∂h/∂x.</summary>
    public double[] H { get; }

    /// <summary>The covariance of the noise.</summary>
    public double[] R { get; }

    /// <summary>The covariance of the noise with that of the next step, components × states.</summary>
    public double[] CrossCovariance { get; }

    /// <summary>The largest NIS accepted when no component is missing.</summary>
    public double Gate { get; }

    /// <summary>z ⊖ h(x), once <see cref="Scalars"/> has gathered.</summary>
    internal double[] Residual { get; }

    internal SensorLayout Layout { get; }

    internal ScalarMeasurements Scalars { get; }

    /// <summary>Whether every measured member of the reading is NaN.</summary>
    internal bool IsMissing
    {
        get
        {
            int missing = 0;
            while (missing < Expected.Length && double.IsNaN(Reading[missing]))
                missing++;
            return missing == Expected.Length;
        }
    }

    /// <summary>Sets <see cref="Expected"/> to H x + Offset.</summary>
    public void Expect(double[] x) => Layout.Observation.Apply(H, x, Offset, Expected);
}
