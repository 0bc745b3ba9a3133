using Examples;
using KalmanGen.Tests.Cli;
using MathNet.Numerics.Statistics;

namespace KalmanGen.Tests.Family;

public class SeedTests
{
    private const int Seeds = 4000;

    // Four standard errors of the correlation of independent samples.
    private static readonly double CorrelationLimit = 4 / Math.Sqrt(Seeds);

    private readonly CartFilter _filter = new(new());

    [Theory]
    [InlineData(1, 1)]
    [InlineData(1, 2)]
    [InlineData(1, 1000)]
    [InlineData(-1, 0)]
    [InlineData(2, 0)]
    public void Related_seeds_give_independent_draws(int factor, int offset)
    {
        foreach (var draw in new[] { FirstTruth, FirstParticle })
            AssertIndependent(draw, seed => draw(factor * seed + offset));
    }

    [Fact]
    public void Particles_are_independent_of_a_simulation_with_the_same_seed() => AssertIndependent(FirstTruth, FirstParticle);

    [Fact]
    public void The_tool_tells_a_seed_from_its_negative()
    {
        static string Log(string seed) => Desk.Run("simulate", Desk.Model("LocalLevel"), "--steps", "3", "--seed", seed).Succeeded();

        Assert.NotEqual(Log("7"), Log("-7"));
    }

    private static void AssertIndependent(Func<int, double> first, Func<int, double> second)
    {
        var seeds = Enumerable.Range(1, Seeds);
        Assert.InRange(Correlation.Pearson(seeds.Select(first), seeds.Select(second)), -CorrelationLimit, CorrelationLimit);
    }

    private double FirstTruth(int seed) => new Simulation<Cart.State>(_filter, seed).State.Position;

    private double FirstParticle(int seed) => new ParticleFilter<Cart.State>(_filter, 2, seed).Particles[0].State.Position;
}
