using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Tests.Structure;

/// <summary>Each folder of the library uses only those that docs/architecture.md lists above it.</summary>
public class LibraryLayerTests
{
    private static readonly string Library = Path.Combine(Repository.Root, "src", "KalmanGen");

    [Fact]
    public void Folders_depend_one_way()
    {
        var layers = DocumentedLayers();
        var compilation = Compile();
        Assert.Empty(compilation.GetDeclarationDiagnostics().Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error));
        Assert.Equal(layers.Order(), compilation.SyntaxTrees.Select(FolderOf).Where(folder => folder.Length > 0).Distinct().Order());

        // A partial type belongs to the first of its folders, and each of its members to its own.
        int Layer(SyntaxTree tree) => layers.IndexOf(FolderOf(tree));
        var upward =
            from tree in compilation.SyntaxTrees
            let model = compilation.GetSemanticModel(tree)
            from name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>()
            let symbol = model.GetSymbolInfo(name).Symbol
            where symbol is not (null or INamespaceSymbol) && symbol.OriginalDefinition.Locations.Any(location => location.IsInSource)
            where symbol.OriginalDefinition.Locations.Min(location => Layer(location.SourceTree!)) > Layer(tree)
            select $"{tree.FilePath} uses {symbol}";
        Assert.Empty(upward.Distinct());
    }

    private static List<string> DocumentedLayers()
    {
        string page = File.ReadAllText(Path.Combine(Repository.Root, "docs", "architecture.md"));
        string section = page.Split("\n## The library\n")[1].Split("\n#")[0];
        return [.. Regex.Matches(section, @"^\| `(\w+)` \|", RegexOptions.Multiline).Select(match => match.Groups[1].Value)];
    }

    private static string FolderOf(SyntaxTree tree) => tree.FilePath.Split(Path.DirectorySeparatorChar)[0];

    private static CSharpCompilation Compile()
    {
        const string ImplicitUsings = """
            global using System;
            global using System.Collections.Generic;
            global using System.IO;
            global using System.Linq;
            global using System.Threading.Tasks;
            """;
        var options = new CSharpParseOptions(LanguageVersion.Latest, preprocessorSymbols: ["NET", "NET9_0_OR_GREATER"]);
        var trees = Directory
            .GetFiles(Library, "*.cs", SearchOption.AllDirectories)
            .Select(path => CSharpSyntaxTree.ParseText(File.ReadAllText(path), options, Path.GetRelativePath(Library, path)))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings, options));
        MetadataReference[] references =
        [
            .. Basic.Reference.Assemblies.Net100.References.All,
            MetadataReference.CreateFromFile(typeof(Mat).Assembly.Location),
        ];
        return CSharpCompilation.Create("Library", trees, references, new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
    }
}
