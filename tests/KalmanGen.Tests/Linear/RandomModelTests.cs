namespace KalmanGen.Tests.Linear;

public class RandomModelTests
{
    [Theory]
    [InlineData(0, false, "double", 1e-10)]
    [InlineData(100, true, "double", 1e-10)]
    [InlineData(200, false, "float", 2e-4)]
    [InlineData(300, true, "float", 2e-4)]
    public void Random_models_agree_with_a_plain_filter(int first, bool symbolic, string type, double tolerance)
    {
        var models = Enumerable.Range(first, 40).ToDictionary(seed => seed, seed => new RandomModel(seed));
        var build = new Build([.. models.Select(pair => pair.Value.Code($"M{pair.Key}", symbolic, type))]);
        foreach (var (seed, model) in models)
            model.Check(build.Model($"M{seed}"), seed, tolerance);
    }

    [Theory]
    [InlineData(9, "double", 1e-10)]
    [InlineData(13, "float", 2e-4)]
    [InlineData(18, "double", 1e-10)]
    [InlineData(33, "double", 1e-9)]
    [InlineData(64, "double", 1e-9)]
    public void Large_models_agree_with_a_plain_filter(int states, string type, double tolerance)
    {
        var models = Enumerable.Range(10 * states, states > 20 ? 2 : 6).ToDictionary(seed => seed, seed => new RandomModel(seed, states));
        var build = new Build([.. models.Select(pair => pair.Value.Code($"M{pair.Key}", pair.Key % 2 == 0, type))]);
        foreach (var (seed, model) in models)
            model.Check(build.Model($"M{seed}"), seed, tolerance);
    }
}
