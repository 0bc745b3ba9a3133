using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Discretization;

/// <summary>A family of functions of time that holds the entries of exp(A·t), and is closed under products and convolution.</summary>
internal interface IBasis<T>
    where T : notnull
{
    /// <summary>The constant 1. Convolving with it integrates.</summary>
    Signal<T> One { get; }

    /// <summary>The exponential of one block.</summary>
    Matrix<Signal<T>> Exponential(Block block);

    IEnumerable<(T Basis, ComplexPoly Weight)> Convolve(T a, T b);

    IEnumerable<(T Basis, ComplexPoly Weight)> Multiply(T a, T b);

    /// <summary>The real part at t = dt.</summary>
    Poly Evaluate(Signal<T> signal);
}
