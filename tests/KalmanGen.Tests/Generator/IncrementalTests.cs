using KalmanGen.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Generator;

public class IncrementalTests
{
    private static readonly string Two =
        Source.Model("""[Discrete(F = "a")]""", 1, "public double a = 1; int Other() => 1;", "First")
        + Source.Model("""[Discrete(F = "oops")]""", 1, "", "Second");

    [Theory]
    [InlineData("class Unrelated { }", "class Unrelated { int _field; }", 0)]
    [InlineData("[KalmanModel()] [Discrete(F = \"a\")]", "\n\n// Moved down.\n[KalmanModel()] [Discrete(F = \"a\")]", 0)]
    [InlineData("Other() => 1", "Other() => 1 + 1", 0)]
    [InlineData("a = 1;", "a = 2.5;", 0)]
    [InlineData("F = \"a\"", "F = \"2*a\"", 1)]
    public void An_edit_reruns_the_algebra_only_of_models_that_it_changes(string before, string after, int reruns)
    {
        var (reasons, diagnostics) = Edit([Two, "class Unrelated { }"], before, after);
        Assert.Equal(2, reasons.Count);
        Assert.Equal(reruns, reasons.Count(reason => reason != IncrementalStepRunReason.Cached));
        Assert.Equal("oops", Build.Underlined(Assert.Single(diagnostics, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error)));
    }

    /// <summary>Runs the generator, edits the sources and runs it again.</summary>
    internal static (List<IncrementalStepRunReason> Reasons, IEnumerable<Diagnostic> Diagnostics) Edit(
        string[] sources,
        string before,
        string after
    )
    {
        var compilation = Build.Compile(LanguageVersion.Latest, sources);
        var driver = Build.Driver(LanguageVersion.Latest).RunGenerators(compilation);
        var tree = compilation.SyntaxTrees.Single(tree => tree.ToString().Contains(before, StringComparison.Ordinal));
        var edited = tree.WithChangedText(
            Microsoft.CodeAnalysis.Text.SourceText.From(tree.ToString().Replace(before, after, StringComparison.Ordinal))
        );
        var result = driver.RunGenerators(compilation.ReplaceSyntaxTree(tree, edited)).GetRunResult().Results[0];
        return (
            [.. result.TrackedSteps[KalmanGenerator.DeriveStep].SelectMany(step => step.Outputs).Select(output => output.Reason)],
            result.Diagnostics
        );
    }
}
