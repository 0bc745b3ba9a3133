using System.Text.Json.Nodes;

namespace KalmanGen.Tests.Cli;

public class InspectTests
{
    [Theory]
    [InlineData("text", "txt")]
    [InlineData("markdown", "md")]
    [InlineData("latex", "tex")]
    [InlineData("html", "html")]
    public Task Format(string format, string extension) =>
        Verify(Desk.Run("inspect", Desk.Model("Cart"), "--format", format).Succeeded(), extension)
            .UseDirectory("../Snapshots/Pages")
            .UseFileName(format);

    [Fact]
    public Task Json()
    {
        var page = JsonNode.Parse(
            Desk.Run("inspect", Desk.Model("LocalLevel"), "--format", "json", "--set", "Drift=1", "--set", "Scatter=1").Succeeded()
        )!;

        // With equal variances, the gain of a random walk is the golden section.
        var gain = page["sections"]!
            .AsArray()
            .SelectMany(section => section!["matrices"]!.AsArray())
            .Single(matrix => (string?)matrix!["name"] == "K")!;
        Close((Math.Sqrt(5) - 1) / 2, (double)gain["entries"]![0]![0]!, 1e-14);

        // Its last digits depend on the processor.
        page["sections"]!.AsArray().Remove(gain.Parent!.Parent);
        return Verify(page.ToJsonString(new() { WriteIndented = true }), "json").UseDirectory("../Snapshots/Pages").UseFileName("json");
    }

    [Theory]
    [InlineData("models")]
    [InlineData("models/KalmanGen.Models.csproj")]
    public void A_model_is_found_in_a_folder_or_a_project(string source) =>
        Assert.Equal(
            Desk.Run("inspect", Desk.Model("Singer"), "--code").Succeeded(),
            Desk.Run("inspect", Path.Combine(Repository.Root, source), "--model", "singer", "--code").Succeeded()
        );
}
