using System.ComponentModel;
using KalmanGen.Modelling;

namespace KalmanGen.Runtime;

/// <summary>How generated code describes a state, an input or a reading.</summary>
/// <param name="names">The entries of its vector.</param>
/// <param name="kinds">
/// A letter per entry: a dot for a number, r or d for an angle in radians or degrees, and q for a coordinate of a rotation.
/// </param>
/// <param name="known">Its known members.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class Space(string[] names, string kinds, string[] known)
{
    internal Manifold Manifold { get; } = new(names, kinds, known);

    /// <summary>Describes a manifold again, for a layout that the library makes itself.</summary>
    internal static Space Of(Manifold manifold) => new(manifold.Names[..manifold.Size], manifold.Kinds, manifold.Names[manifold.Size..]);
}
