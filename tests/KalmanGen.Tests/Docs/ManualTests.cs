using System.Reflection;
using System.Text.RegularExpressions;
using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Tests.Docs;

public class ManualTests
{
    private const string Prelude = """
        global using System; global using System.IO; global using System.Linq; global using System.Threading.Tasks; global using Examples; global using KalmanGen;
        global using Xunit; global using static VerifyXunit.Verifier;
        public static class Console { public static readonly StringWriter Out = new(); public static void WriteLine(object value) => Out.WriteLine(value); }
        """;

    public static TheoryData<string> Pages => [.. AllPages];

    public static TheoryData<string> PagesWithCode => [.. AllPages.Where(page => Blocks(Read(page), "csharp").Any())];

    // No model is known to make the generator fail.
    public static TheoryData<string> Rules =>
        [.. typeof(Rule).GetFields().Select(rule => ((Rule)rule.GetValue(null)!).Id).Where(id => id != Rule.Internal.Id)];

    private static IEnumerable<string> AllPages =>
        Directory
            .GetFiles(Path.Combine(Repository.Root, "docs"), "*.md")
            .Select(path => "docs/" + Path.GetFileName(path))
            .Append("README.md");

    private static string Read(string page) => File.ReadAllText(Path.Combine(Repository.Root, page));

    private static IEnumerable<string> Blocks(string text, string language) =>
        Regex.Matches(text, $"```{language}\n(.*?)```", RegexOptions.Singleline).Select(match => match.Groups[1].Value);

    // A page's blocks make one program. A comment that starts with "prints" gives what it must print.
    [Theory]
    [MemberData(nameof(PagesWithCode))]
    public void The_code_of_a_page_runs_and_prints_what_the_page_says(string page)
    {
        System.Globalization.CultureInfo.CurrentCulture = System.Globalization.CultureInfo.InvariantCulture;
        var members = Blocks(Read(page), "csharp")
            .SelectMany(block => SyntaxFactory.ParseCompilationUnit(block).Members)
            .OrderBy(member => member is not GlobalStatementSyntax);
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Select(path => MetadataReference.CreateFromFile(path));
        var program = Build
            .Compile(LanguageVersion.Latest, string.Concat(members.Select(member => member.ToFullString())).Insert(0, "_ = 0;\n"))
            .WithReferences(references);
        program = program
            .AddSyntaxTrees(CSharpSyntaxTree.ParseText(Prelude, (CSharpParseOptions)program.SyntaxTrees[0].Options))
            .WithOptions(program.Options.WithOutputKind(OutputKind.ConsoleApplication));
        Build.Driver(LanguageVersion.Latest).RunGeneratorsAndUpdateCompilation(program, out var generated, out var findings);

        using var image = new MemoryStream();
        Assert.Empty(
            findings
                .Concat(generated.Emit(image).Diagnostics.Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error))
                .Select(diagnostic => diagnostic.ToString())
        );
        var assembly = Assembly.Load(image.ToArray());
        assembly.EntryPoint!.Invoke(null, [Array.Empty<string>()]);
        string printed = assembly.GetType("Console")!.GetField("Out")!.GetValue(null)!.ToString()!;
        Assert.All(Regex.Matches(Read(page), "// prints (.*)"), promise =>
            Assert.True(printed.Contains(promise.Groups[1].Value, StringComparison.Ordinal), $"{promise.Value}, but:\n{printed}")
        );
    }

    [Theory]
    [MemberData(nameof(Rules))]
    public void Each_diagnostic_has_a_wrong_and_a_right_example(string id)
    {
        string[] lines = Blocks(Read("docs/diagnostics.md").Split($"\n## {id}\n")[1], "diff")
            .First()
            .Split('\n', StringSplitOptions.RemoveEmptyEntries);
        Build Without(char mark) => new(string.Join("\n", lines.Where(line => line[0] != mark).Select(line => line[1..])));

        Assert.Equal([id], Without('+').Diagnostics.Select(diagnostic => diagnostic.Id).Distinct());
        var right = Without('-');
        Assert.Empty(right.Diagnostics);
        Assert.Contains(right.Assembly.GetTypes(), type => type.IsSubclassOf(typeof(KalmanFilter)));
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void Links_lead_somewhere(string page) =>
        Assert.All(Regex.Matches(Read(page), @"\]\(([\w./-]+)(#[\w-]+)?\)"), link =>
            Assert.True(Path.Exists(Path.Combine(Repository.Root, Path.GetDirectoryName(page)!, link.Groups[1].Value)), link.Value)
        );
}
