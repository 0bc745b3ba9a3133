using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Tests.Structure;

/// <summary>Each folder of the generator is a stage, and uses only the stages before it.</summary>
public class GeneratorStageTests
{
    private static readonly string Generator = Path.Combine(Repository.Root, "generators", "KalmanGen.Generator");

    // The order is that of the table in the manual, so the two cannot drift apart.
    private static readonly List<string> Stages =
    [
        .. File.ReadLines(Path.Combine(Repository.Root, "docs", "architecture.md"))
            .SkipWhile(line => !line.StartsWith("| Stage | Job |", StringComparison.Ordinal))
            .TakeWhile(line => line.StartsWith('|'))
            .Where(line => line.StartsWith("| `", StringComparison.Ordinal))
            .SelectMany(line => line.Split('|')[1].Split(','))
            .Select(name => name.Trim(' ', '`')),
    ];

    [Fact]
    public void The_manual_lists_every_folder()
    {
        var folders = Directory.GetDirectories(Generator).Select(folder => Path.GetFileName(folder));
        Assert.Equal(folders.Order(StringComparer.Ordinal), Stages.Order(StringComparer.Ordinal));
    }

    [Fact]
    public void No_stage_uses_a_later_one()
    {
        var faults =
            from stage in Stages.Index()
            from file in FilesOf(stage.Item)
            from used in StagesNamedIn(Parse(file))
            where Stages.IndexOf(used) > stage.Index
            select $"{Path.GetRelativePath(Generator, file)} uses {used}";
        Assert.Empty(faults);
    }

    // Otherwise a type could be reached without naming its stage.
    [Fact]
    public void Each_file_is_in_the_namespace_of_its_stage()
    {
        var faults =
            from stage in Stages
            from file in FilesOf(stage)
            let name = Parse(file).DescendantNodes().OfType<BaseNamespaceDeclarationSyntax>().Single().Name.ToString()
            where !(name + ".").StartsWith($"KalmanGen.Generator.{stage}.", StringComparison.Ordinal)
            select file;
        Assert.Empty(faults);
    }

    [Theory]
    [InlineData("using KalmanGen.Generator.Emitting;", "Emitting")]
    [InlineData("using static KalmanGen.Generator.Lowering.Passes.Naming;", "Lowering")]
    [InlineData("class C { Arithmetic.Stage _stage; }", "Arithmetic")]
    [InlineData("class C { object _form = Specs.Form.Joseph; }", "Specs")]
    [InlineData("class C { object _label = sensor.Reading.Name; }", null)]
    public void Each_way_of_naming_a_stage_is_found(string code, string? stage) =>
        Assert.Equal(stage, StagesNamedIn(CSharpSyntaxTree.ParseText(code).GetRoot()).SingleOrDefault());

    private static string[] FilesOf(string stage) =>
        Directory.GetFiles(Path.Combine(Generator, stage), "*.cs", SearchOption.AllDirectories);

    private static SyntaxNode Parse(string file) => CSharpSyntaxTree.ParseText(File.ReadAllText(file)).GetRoot();

    // A stage is named after "Generator.", or at the start of a dotted name.
    private static IEnumerable<string> StagesNamedIn(SyntaxNode root)
    {
        foreach (var token in root.DescendantTokens().Where(token => token.IsKind(SyntaxKind.IdentifierToken)))
        {
            if (!Stages.Contains(token.Text))
                continue;

            var before = token.GetPreviousToken();
            bool isNamespace = before.IsKind(SyntaxKind.DotToken)
                ? before.GetPreviousToken().Text == "Generator"
                : token.GetNextToken().IsKind(SyntaxKind.DotToken);
            if (isNamespace)
                yield return token.Text;
        }
    }
}
