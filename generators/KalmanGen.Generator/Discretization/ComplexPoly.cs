using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>A complex formula: a rate, or the weight of a complex exponential.</summary>
internal sealed record ComplexPoly(Poly Re, Poly Im)
{
    public bool IsZero => Re.IsZero && Im.IsZero;

    public ComplexPoly Conjugate => new(Re, -Im);

    public static implicit operator ComplexPoly(Poly real) => new(real, Poly.Constant(real.Pool, 0));

    public static ComplexPoly operator +(ComplexPoly a, ComplexPoly b) => new(a.Re + b.Re, a.Im + b.Im);

    public static ComplexPoly operator -(ComplexPoly a, ComplexPoly b) => new(a.Re - b.Re, a.Im - b.Im);

    public static ComplexPoly operator *(ComplexPoly a, ComplexPoly b) => new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    public static ComplexPoly operator *(ComplexPoly a, Rational b) => new(a.Re * b, a.Im * b);
}
