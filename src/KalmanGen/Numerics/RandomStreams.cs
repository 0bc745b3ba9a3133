using MathNet.Numerics.Random;

namespace KalmanGen.Numerics;

/// <summary>
/// Seeded random numbers. They come from xoshiro256**, whose seed is scrambled by SplitMix64, so that neighbouring seeds give
/// independent runs. <see cref="Random"/> does not do that: its draws are linear in the seed, and it ignores the seed's sign.
/// </summary>
internal static class RandomStreams
{
    // Any pattern of many bits serves. It keeps particles from repeating the draws of a simulation that has the same seed.
    private const int ParticleStream = 0x5BD1E995;

    public static Random ForSimulation(int seed) => new Xoshiro256StarStar(seed, threadSafe: false);

    public static Random ForParticles(int seed) => new Xoshiro256StarStar(seed ^ ParticleStream, threadSafe: false);
}
