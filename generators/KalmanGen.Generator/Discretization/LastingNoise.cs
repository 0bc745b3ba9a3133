using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Discretization;

/// <summary>The noise that outlasts a step when a reading falls within one sample of the input: the input's own, and held noise.</summary>
/// <param name="HasInputNoise">Whether the input has a standard deviation.</param>
/// <param name="HeldNoises">The number of held noises.</param>
/// <param name="FirstHeldDrive">Where the held noises start among the drives of a <see cref="ContinuousSystem"/>.</param>
/// <param name="Covariance">The covariance of the input's noise, if it has any, and then of the held noises.</param>
internal sealed record LastingNoise(bool HasInputNoise, int HeldNoises, int FirstHeldDrive, Matrix<Expr> Covariance)
{
    /// <summary>Gives null for a model that has neither.</summary>
    public static LastingNoise? Of(BoundModel model)
    {
        var pool = model.Pool;
        bool hasInputNoise = !model.InputDeviations.All(deviation => deviation.IsZero);
        var ofInput = pool.Diagonal(hasInputNoise ? Array.ConvertAll(model.InputDeviations, deviation => deviation.Pow(2)) : []);
        var held = model.Noise is { Kind: NoiseKind.Held } noise ? noise.Value : pool.Zeros(0, 0);
        if (!hasInputNoise && held.Rows == 0)
            return null;

        var covariance = pool.BlockDiagonal(ofInput, Matrix.Symmetric(held.Rows, (i, j) => held[i, j]));
        return new(hasInputNoise, held.Rows, model.InputDeviations.Length + 1, covariance);
    }
}
