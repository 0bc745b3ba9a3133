#if GENERATOR
namespace KalmanGen.Generator.Arithmetic;

#else
namespace KalmanGen.Covariances;

#endif

/// <summary>
/// The most by which one step on P itself may grow or shrink a variance. A ratio of 10ᵏ costs up to k digits of what was narrow.
/// Past it, the step is taken on U-D factors. Generated steps and the library share these limits.
/// </summary>
internal static class VarianceRatio
{
    /// <summary>Leaves ten of a double's sixteen digits.</summary>
    public const double LargestInDouble = 1e6;

    /// <summary>Leaves four of a float's seven digits.</summary>
    public const double LargestInSingle = 1e3;
}
