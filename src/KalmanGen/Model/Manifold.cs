using KalmanGen.Numerics;
using KalmanGen.Numerics.Simd;

namespace KalmanGen.Modelling;

/// <summary>
/// The entries of a state, an input or a reading, and how to add to and subtract them. A rotation is kept as its rotation
/// vector, so that a value and an error have the same length and no norm can drift.
/// </summary>
internal sealed class Manifold
{
    private readonly int[] _angles;

    /// <summary>Takes the names of the entries, a letter for the kind of each as in <see cref="Kinds"/>, and the known members.</summary>
    public Manifold(string[] names, string kinds, string[] known)
    {
        Size = names.Length;
        Names = [.. names, .. known];
        Kinds = kinds;
        _angles = [.. Enumerable.Range(0, Size).Where(i => HalfTurn(i) > 0)];
        Rotations = [.. Enumerable.Range(0, Size).Where(i => kinds[i] == 'q').Where((_, k) => k % 3 == 0)];
    }

    public int Size { get; }

    /// <summary>The entries of the vector, then the known members.</summary>
    public string[] Names { get; }

    /// <summary>Per entry, a dot for a number, r or d for an angle in radians or degrees, and q for a coordinate of a rotation.</summary>
    public string Kinds { get; }

    /// <summary>The first entry of each rotation.</summary>
    public int[] Rotations { get; }

    /// <summary>Whether it has neither angles nor rotations.</summary>
    public bool IsFlat => _angles.Length == 0 && Rotations.Length == 0;

    public static Vector3d Vector(ReadOnlySpan<double> values, int at) => new(values[at], values[at + 1], values[at + 2]);

    public static Rotation Rotation(ReadOnlySpan<double> values, int at) => KalmanGen.Rotation.FromRotationVector(Vector(values, at));

    public static void Write(Vector3d v, Span<double> values, int at) => (values[at], values[at + 1], values[at + 2]) = v;

    /// <summary>π or 180 for an angle, and otherwise 0.</summary>
    public double HalfTurn(int entry) =>
        Kinds[entry] switch
        {
            'r' => Math.PI,
            'd' => 180,
            _ => 0,
        };

    /// <summary>The first entry of the rotation that an entry belongs to, or −1.</summary>
    public int RotationOf(int entry)
    {
        foreach (int at in Rotations)
        {
            if (entry >= at && entry < at + 3)
                return at;
        }

        return -1;
    }

    /// <summary>
    /// The cap on the three standard deviations of a rotation that keeps them, as a rotation vector, short of half a turn.
    /// It is never under 1.8 rad, which is the deviation of a heading that is not known at all.
    /// </summary>
    public static double LargestDeviation(Vector3d variances)
    {
        const double Room = 3.14 * 3.14;
        double smallest = Math.Min(variances.X, Math.Min(variances.Y, variances.Z));
        double middle = Math.Max(Math.Min(variances.X, variances.Y), Math.Min(Math.Max(variances.X, variances.Y), variances.Z));

        // The cap binds on the largest variance, on the two largest, or on all three.
        return Math.Sqrt(Math.Max(Room - smallest - middle, Math.Max((Room - smallest) / 2, Room / 3)));
    }

    /// <summary>result = value ⊕ change, where a rotation turns about its own axes. The result may be either argument.</summary>
    public void Add(ReadOnlySpan<double> value, ReadOnlySpan<double> change, Span<double> result)
    {
        if (Rotations.Length == 0)
            Vectors.Affine(result[..Size], value, 1, change);
        for (int i = 0; Rotations.Length > 0 && i < Size; i++)
        {
            if (Kinds[i] != 'q')
                result[i] = value[i] + change[i];
        }

        foreach (int at in Rotations)
            Write((Rotation(value, at) * Rotation(change, at)).ToRotationVector(), result, at);
        Wrap(result);
    }

    /// <summary>result = a ⊖ b, the shortest change that takes b to a. The result may be either argument.</summary>
    public void Subtract(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> result)
    {
        for (int i = 0; i < Size; i++)
        {
            if (Kinds[i] != 'q')
                result[i] = a[i] - b[i];
        }

        foreach (int at in Rotations)
            Write((Rotation(b, at).Inverse() * Rotation(a, at)).ToRotationVector(), result, at);
        Wrap(result);
    }

    public void Wrap(Span<double> values)
    {
        foreach (int i in _angles)
            values[i] = Angles.Wrap(values[i], HalfTurn(i));
    }
}
