using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Cli.Hosting;

/// <summary>
/// The relative rounding error of the coarsest arithmetic that a model's methods may do. Generated code does all of it in double.
/// </summary>
internal static class SourcePrecision
{
    public const double OfDouble = 1.2e-16;
    public const double OfSingle = 6e-8;

    // Processors estimate a reciprocal to eight bits or more.
    private const double OfEstimate = 1.0 / 256;

    public static double Of(Compilation compilation, ModelSpec spec)
    {
        var tokens = compilation.SyntaxTrees.SelectMany(tree => tree.GetRoot().DescendantTokens()).ToList();
        if (tokens.Exists(token => token.Text is "ReciprocalEstimate" or "ReciprocalSqrtEstimate"))
            return OfEstimate;

        bool hasFloats =
            tokens.Exists(token => token.IsKind(SyntaxKind.FloatKeyword) || token.Value is float or "Single" or "MathF")
            || spec.Parameters.Any(parameter => parameter.Type == ScalarType.Single);
        return hasFloats ? OfSingle : OfDouble;
    }
}
