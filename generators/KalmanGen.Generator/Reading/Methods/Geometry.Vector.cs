using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>The library's Vector3d on the tape. Each entry of a result notes the operation that it came from.</summary>
internal sealed record Vector(Traced X, Traced Y, Traced Z)
{
    public static readonly string[] Axes = ["X", "Y", "Z"];

    public Traced[] Entries => [X, Y, Z];

    public static implicit operator Value(Vector v) => Composite.Of([("X", v.X), ("Y", v.Y), ("Z", v.Z)]);

    public static Vector operator +(Vector a, Vector b) =>
        new Vector(a.X + b.X, a.Y + b.Y, a.Z + b.Z).AsResultOf(GeometricCode.Add, [.. a.Entries, .. b.Entries]);

    public static Vector operator -(Vector a, Vector b) =>
        new Vector(a.X - b.X, a.Y - b.Y, a.Z - b.Z).AsResultOf(GeometricCode.Subtract, [.. a.Entries, .. b.Entries]);

    public static Vector operator -(Vector v) => new Vector(-v.X, -v.Y, -v.Z).AsResultOf(GeometricCode.Negate, v.Entries);

    public static Vector operator *(Traced factor, Vector v) =>
        new Vector(factor * v.X, factor * v.Y, factor * v.Z).AsResultOf(GeometricCode.Scale, [factor, .. v.Entries]);

    public static Vector operator /(Vector v, Traced divisor) =>
        new Vector(v.X / divisor, v.Y / divisor, v.Z / divisor).AsResultOf(GeometricCode.Divide, [.. v.Entries, divisor]);

    public static Vector Of(Func<string, Traced> entry) => new(entry("X"), entry("Y"), entry("Z"));

    public static Vector Of(Composite parts) => Of(axis => (Traced)parts.Parts[axis]);

    public Traced Dot(Vector b) => (X * b.X + Y * b.Y + Z * b.Z).AsPartOf(new(GeometricCode.Dot, 0, [.. Entries, .. b.Entries]));

    public Vector Cross(Vector b) =>
        new Vector(Y * b.Z - Z * b.Y, Z * b.X - X * b.Z, X * b.Y - Y * b.X).AsResultOf(GeometricCode.Cross, [.. Entries, .. b.Entries]);

    public Traced Length() => Dot(this).Apply(Function.Sqrt).AsPartOf(new(GeometricCode.Length, 0, Entries));

    public Vector AsResultOf(GeometricCode code, Traced[] arguments) =>
        new(X.AsPartOf(new(code, 0, arguments)), Y.AsPartOf(new(code, 1, arguments)), Z.AsPartOf(new(code, 2, arguments)));
}
