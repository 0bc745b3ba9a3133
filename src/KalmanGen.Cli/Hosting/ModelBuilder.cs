using System.Runtime.Loader;
using KalmanGen.Generator;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Reading;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace KalmanGen.Cli.Hosting;

/// <summary>A model that has been generated, compiled and loaded.</summary>
/// <param name="Type">The model's class.</param>
/// <param name="Plan">What was derived from it.</param>
/// <param name="Source">The generated C#.</param>
/// <param name="Files">The files that were read.</param>
/// <param name="Precision">The relative rounding error of the coarsest arithmetic in them.</param>
internal sealed record BuiltModel(Type Type, FilterPlan Plan, string Source, string[] Files, double Precision);

/// <summary>Runs the generator and the compiler on one model, with only the files that it needs. The rest of a project may use packages that are not here.</summary>
internal static class ModelBuilder
{
    public static BuiltModel Build(string path, string? name, Terminal terminal)
    {
        var files = SourceFiles.Find(path);
        var options = new CSharpParseOptions(LanguageVersion.Latest, preprocessorSymbols: files.Symbols);
        var trees = files.Paths.Select(file => Parse(file, options)).ToList();
        var whole = CSharpCompilation.Create(
            "Model",
            trees.Append(Usings(files.Usings, options)),
            References(),
            new(
                OutputKind.DynamicallyLinkedLibrary,
                optimizationLevel: OptimizationLevel.Release,
                nullableContextOptions: NullableContextOptions.Annotations,
                allowUnsafe: true
            )
        );
        var model = Choose(whole, trees, path, name);

        Compilation needed = trees.Count == 1 ? whole : Narrow(whole, model, options);
        if (needed.SyntaxTrees.Any(tree => tree.GetRoot().ChildNodes().OfType<GlobalStatementSyntax>().Any()))
            needed = needed.WithOptions(needed.Options.WithOutputKind(OutputKind.ConsoleApplication));

        string metadataName = MetadataName(model);
        var driver = CSharpGeneratorDriver
            .Create([new KalmanGenerator().AsSourceGenerator()], parseOptions: options)
            .RunGeneratorsAndUpdateCompilation(needed, out var generated, out var diagnostics);
        var findings = diagnostics
            .Where(diagnostic => !diagnostic.IsSuppressed && !BelongsToOtherModel(diagnostic, model, needed))
            .ToList();
        using var image = new MemoryStream();
        findings.AddRange(
            findings.Exists(IsError) ? needed.GetParseDiagnostics().Where(IsError) : generated.Emit(image).Diagnostics.Where(IsError)
        );
        if (findings.Exists(IsError))
            throw new ToolException(Exit.Model, string.Join("\n", findings.Take(30)));

        findings.ForEach(warning => terminal.Error.WriteLine(warning));
        var spec = ModelReader.Read(needed.GetTypeByMetadataName(metadataName)!, needed, CancellationToken.None).Spec!;
        image.Position = 0;
        return new(
            new AssemblyLoadContext(null).LoadFromStream(image).GetType(metadataName, throwOnError: true)!,
            ModelCompiler.Plan(spec, new Findings(), CancellationToken.None)!,
            driver
                .GetRunResult()
                .Results[0]
                .GeneratedSources.Single(source => source.HintName == ModelCompiler.HintName(spec.Type))
                .SourceText.ToString(),
            [path, .. files.Paths],
            SourcePrecision.Of(needed, spec)
        );
    }

    private static bool IsError(Diagnostic diagnostic) => diagnostic.Severity == DiagnosticSeverity.Error;

    private static SyntaxTree Parse(string file, CSharpParseOptions options)
    {
        using var stream = File.OpenRead(file);
        return CSharpSyntaxTree.ParseText(SourceText.From(stream), options, file);
    }

    private static SyntaxTree Usings(IEnumerable<string> usings, CSharpParseOptions options) =>
        CSharpSyntaxTree.ParseText(string.Concat(usings.Select(name => $"global using {name};\n")), options, "GlobalUsings.cs");

    private static IEnumerable<MetadataReference> References() =>
        Directory
            .EnumerateFiles(Path.GetDirectoryName(typeof(object).Assembly.Location)!, "*.dll")
            .Where(file =>
                Path.GetFileName(file) is var name
                && (name.StartsWith("System.", StringComparison.Ordinal) || name == "netstandard.dll")
                && !name.Contains("Native", StringComparison.Ordinal)
            )
            .Concat([typeof(KalmanFilter).Assembly.Location, typeof(MathNet.Numerics.Precision).Assembly.Location])
            .Select(file => MetadataReference.CreateFromFile(file));

    private static string MetadataName(INamedTypeSymbol type) =>
        (
            type.ContainingType is { } outer ? MetadataName(outer) + "+"
            : type.ContainingNamespace.IsGlobalNamespace ? ""
            : type.ContainingNamespace.ToDisplayString().Replace("@", "", StringComparison.Ordinal) + "."
        ) + type.MetadataName;

    private static IEnumerable<INamedTypeSymbol> ModelsAmong(IEnumerable<SyntaxNode> nodes, Compilation compilation) =>
        nodes
            .OfType<TypeDeclarationSyntax>()
            .Select(declaration => compilation.GetSemanticModel(declaration.SyntaxTree).GetDeclaredSymbol(declaration)!)
            .Where(type => type.TypeKind == TypeKind.Class && type.Attribute("KalmanModel") is not null)
            .Distinct<INamedTypeSymbol>(SymbolEqualityComparer.Default);

    private static INamedTypeSymbol Choose(Compilation compilation, List<SyntaxTree> trees, string path, string? name)
    {
        var models = ModelsAmong(
                trees.SelectMany(tree =>
                    tree.GetRoot()
                        .DescendantNodes(node => node is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax or TypeDeclarationSyntax)
                ),
                compilation
            )
            .ToList();
        var exact = models.FindAll(model => model.ToDisplayString() == name);
        var chosen =
            exact.Count > 0 ? exact : models.FindAll(model => name is null || model.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        string Listing(List<INamedTypeSymbol> among) =>
            string.Join(
                ", ",
                among.Select(model => models.Count(other => other.Name == model.Name) > 1 ? model.ToDisplayString() : model.Name)
            );

        return chosen is [var only] ? only
            : models.Count == 0
                ? throw new ToolException(
                    Exit.Model,
                    string.Join(
                        "\n",
                        [
                            .. compilation.GetDeclarationDiagnostics().Concat(compilation.GetParseDiagnostics()).Where(IsError).Take(5),
                            $"error: '{path}' has no class marked [KalmanModel].",
                        ]
                    )
                )
            : chosen.Count == 0 ? throw ToolException.Usage($"There is no model '{name}'. Choose from: {Listing(models)}.")
            : throw ToolException.Usage($"There are several models. Choose one with --model: {Listing(chosen)}.");
    }

    // The model's files, the files of whatever they name, and those global usings that can be resolved.
    private static CSharpCompilation Narrow(CSharpCompilation whole, INamedTypeSymbol model, CSharpParseOptions options)
    {
        var needed = model.DeclaringSyntaxReferences.Select(reference => reference.SyntaxTree).Distinct().ToList();
        for (int i = 0; i < needed.Count; i++)
        {
            var semantics = whole.GetSemanticModel(needed[i]);
            needed.AddRange([
                .. needed[i]
                    .GetRoot()
                    .DescendantNodes()
                    .OfType<SimpleNameSyntax>()
                    .Select(name => semantics.GetSymbolInfo(name).Symbol)
                    .Select(symbol => symbol as INamedTypeSymbol ?? symbol?.ContainingType)
                    .SelectMany(type => type?.DeclaringSyntaxReferences ?? [])
                    .Select(reference => reference.SyntaxTree)
                    .Except(needed),
            ]);
        }

        var usings = whole
            .SyntaxTrees.Except(needed)
            .SelectMany(tree => tree.GetCompilationUnitRoot().Usings)
            .Where(directive => directive.GlobalKeyword.RawKind != 0)
            .Select(directive => directive.ToString());
        var narrow = whole.RemoveAllSyntaxTrees().AddSyntaxTrees(needed);
        var shells = CSharpSyntaxTree.ParseText(
            string.Concat(
                whole
                    .SyntaxTrees.SelectMany(tree =>
                        tree.GetRoot().DescendantNodes(node => node is CompilationUnitSyntax).OfType<BaseNamespaceDeclarationSyntax>()
                    )
                    .Select(space => $"namespace {space.Name} {{ }}\n")
                    .Distinct()
            ),
            options
        );
        narrow = narrow.AddSyntaxTrees(shells);
        return narrow.AddSyntaxTrees(
            usings
                .Distinct()
                .Select(text => CSharpSyntaxTree.ParseText(text, options))
                .Where(tree => !narrow.AddSyntaxTrees(tree).GetSemanticModel(tree).GetDeclarationDiagnostics().Any(IsError))
        );
    }

    private static bool BelongsToOtherModel(Diagnostic diagnostic, INamedTypeSymbol model, Compilation compilation) =>
        diagnostic.Location.SourceTree?.GetRoot().FindNode(diagnostic.Location.SourceSpan) is { } node
        && ModelsAmong(node.AncestorsAndSelf(), compilation).FirstOrDefault() is { } owner
        && MetadataName(owner) != MetadataName(model)
        && !diagnostic.Id.StartsWith("KG3", StringComparison.Ordinal);
}
