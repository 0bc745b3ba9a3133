using Examples;

namespace KalmanGen.Tests.Speed;

public class HardwareTests
{
    public const string Limit = "KALMANGEN_TEST_VECTOR_BITS";

    [Theory]
    [InlineData("DOTNET_EnableAVX512", "256")]
    [InlineData("DOTNET_EnableAVX2", "128")]
    [InlineData("DOTNET_EnableHWIntrinsic", "0")]
    public void Narrower_hardware_gives_the_same_answers(string setting, string bits) =>
        RunPathTests("Category=Paths", new() { [setting] = "0", [Limit] = bits });

    [Fact]
    public void No_generated_method_is_too_large_for_the_JIT_to_optimise()
    {
        string log = Path.GetTempFileName();
        RunPathTests(
            "FullyQualifiedName~The_largest_model|FullyQualifiedName~A_long_method|FullyQualifiedName~BankTests|FullyQualifiedName~Every_row_length",
            new()
            {
                ["DOTNET_TieredCompilation"] = "0",
                ["DOTNET_JitDisasmSummary"] = "1",
                ["DOTNET_JitStdOutFile"] = log,
            }
        );
        string[] generated =
        [
            .. File.ReadLines(log)
                .Where(line =>
                    System.Text.RegularExpressions.Regex.IsMatch(line, @"JIT compiled [\w.]*(Filter|Bank|\+KalmanEquations):(?!\.cctor)")
                ),
        ];
        File.Delete(log);
        Assert.Contains(generated, line => System.Text.RegularExpressions.Regex.IsMatch(line, @"KalmanEquations:\w+Part1\("));
        Assert.DoesNotContain(generated, line => line.Contains("MinOpts", StringComparison.Ordinal));
    }

    [Fact]
    public void Independent_blocks_cost_what_they_do_on_their_own()
    {
        // Per axis, x' = x + dt·v and P's three entries take 4 multiplications and 7 additions. Q takes 5 multiplications for both.
        string derivation = ConstantVelocity.Derivation.ToString();
        Assert.Contains("Nothing in the model correlates the blocks (East, VEast), (North, VNorth)", derivation, StringComparison.Ordinal);
        Assert.Contains("Predict: 13 multiplications, 14 additions, unrolled.", derivation, StringComparison.Ordinal);
    }

    // The settings reach only the test host, not the runner that starts it.
    private static void RunPathTests(string filter, Dictionary<string, string> settings) =>
        Assert.Matches(
            @"Failed:\s+0, Passed:\s+[1-9]",
            Shell.Succeed(
                Repository.Root,
                "dotnet",
                [
                    "test",
                    typeof(HardwareTests).Assembly.Location,
                    "--filter",
                    filter,
                    .. settings.SelectMany(pair => new[] { "-e", $"{pair.Key}={pair.Value}" }),
                ]
            )
        );
}
