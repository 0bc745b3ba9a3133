using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>
/// Finds out whether a sensor is blind to turns about an axis of the body, as one that watches where the body points is blind to its roll.
/// Gravity, in contrast, is blind to turns about an axis of the world. The test is on H at a few unrelated attitudes.
/// </summary>
internal sealed class BlindAxes
{
    private const int Probes = 4;

    // A Gram matrix whose correlations have a smaller determinant is singular. Rounding leaves about 1e-15.
    private const double SingularDeterminant = 1e-11;

    // A diagonal entry that is this small a share of the trace is the square of a rounding error.
    private const double NegligibleShare = 1e-24;

    private readonly ModelLayout _layout;
    private readonly int _at;
    private readonly double[] _x;

    // Per sensor and component, Σ h hᵀ over the probes, with h in the body's frame and in the world's.
    private readonly Gram[][] _inBody;
    private readonly Gram[][] _inWorld;

    /// <param name="layout">The model.</param>
    /// <param name="at">The first state of the rotation.</param>
    public BlindAxes(ModelLayout layout, int at)
    {
        _layout = layout;
        _at = at;
        _x = new double[layout.State.Size];
        _inBody = Array.ConvertAll(layout.Sensors, sensor => new Gram[sensor.Size]);
        _inWorld = Array.ConvertAll(layout.Sensors, sensor => new Gram[sensor.Size]);
    }

    /// <summary>Evaluates every sensor at the probes. The readings in the buffers are left as they are.</summary>
    public void Probe(Equations equations)
    {
        for (int sensor = 0; sensor < _inBody.Length; sensor++)
            Probe(equations, sensor);
    }

    /// <summary>Whether the components that are present are blind about an axis of the body, and about none of the world.</summary>
    /// <remarks>A reading that does not see the rotation moves it only through correlations, so then all sensors together decide.</remarks>
    public bool AreOfBody(int sensor, ScalarMeasurements? z)
    {
        Gram inBody = default;
        Gram inWorld = default;
        for (int i = 0; sensor >= 0 && i < z!.Count; i++)
        {
            inBody += _inBody[sensor][z.Rows[i]];
            inWorld += _inWorld[sensor][z.Rows[i]];
        }

        if (inBody.Trace == 0)
        {
            inBody = Sum(_inBody);
            inWorld = Sum(_inWorld);
        }

        return inBody.IsSingular && !inWorld.IsSingular;
    }

    private static Gram Sum(Gram[][] sensors)
    {
        Gram sum = default;
        foreach (var sensor in sensors)
        {
            foreach (var component in sensor)
                sum += component;
        }

        return sum;
    }

    // Numbers between 0.5 and 1.5 that have no simple relation to each other.
    private static void FillGeneric(Span<double> values, int seed)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = 1 + Math.Sin((1.0 + seed) * (2 + i) * (3 + i)) / 2;
    }

    private void Probe(Equations equations, int sensor)
    {
        var reading = equations.Sensors[sensor].Reading.AsSpan();
        Span<double> saved = stackalloc double[reading.Length];
        reading.CopyTo(saved);
        FillGeneric(reading, Probes);
        _inBody[sensor].AsSpan().Clear();
        _inWorld[sensor].AsSpan().Clear();
        for (int probe = 0; probe < Probes; probe++)
        {
            FillGeneric(_x, 0);
            FillGeneric(_x.AsSpan(_at, 3), probe);
            double[] h = equations.Observe(sensor, _x).H;
            var attitude = Manifold.Rotation(_x, _at);
            for (int i = 0; i < _layout.Sensors[sensor].Size; i++)
            {
                var row = Manifold.Vector(h, i * _x.Length + _at);
                if (!double.IsFinite(row.LengthSquared()))
                    continue;

                _inBody[sensor][i] += Gram.Of(row);
                _inWorld[sensor][i] += Gram.Of(attitude.Rotate(row));
            }
        }

        saved.CopyTo(reading);
    }

    /// <summary>A symmetric 3 × 3 matrix, by its rows.</summary>
    private readonly record struct Gram(Vector3d X, Vector3d Y, Vector3d Z)
    {
        public double Trace => X.X + Y.Y + Z.Z;

        public bool IsSingular =>
            Math.Min(X.X, Math.Min(Y.Y, Z.Z)) <= NegligibleShare * Trace
            || Vector3d.Dot(X, Vector3d.Cross(Y, Z)) <= SingularDeterminant * X.X * Y.Y * Z.Z;

        public static Gram operator +(Gram a, Gram b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

        public static Gram Of(Vector3d v) => new(v.X * v, v.Y * v, v.Z * v);
    }
}
