using System.Text.RegularExpressions;
using KalmanGen.Tests;

namespace KalmanGen.PackageTests;

public class PackageTests(Feed feed) : IClassFixture<Feed>
{
    private const string Program = "<OutputType>Exe</OutputType><ImplicitUsings>enable</ImplicitUsings><InvariantGlobalization>true</InvariantGlobalization>";

    private static string ReadmeProgram =>
        Regex.Match(File.ReadAllText(Path.Combine(Repository.Root, "README.md")), "```csharp\n(.*?)```", RegexOptions.Singleline).Groups[1].Value;

    [Fact]
    public void The_README_program_runs_outside_the_repository()
    {
        string output = Feed.Dotnet(feed.Project("Readme", Program + "<TargetFramework>net10.0</TargetFramework>", ReadmeProgram), "run");
        Assert.Matches(@"0\.0200 . 0\.0499", output);
        Assert.Contains("exp(-Drag*dt/Mass)", output, StringComparison.Ordinal);
    }
}
