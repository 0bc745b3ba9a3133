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

/// <summary>Runs the generator and the compiler on one model.</summary>
internal static class ModelBuilder
{
    // Further errors mostly follow from the first ones.
    private const int MaxErrorsShown = 30;
    private const int MaxErrorsWithoutModel = 5;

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

        Compilation needed = trees.Count == 1 ? whole : NeededSources.Select(whole, model, options);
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

        // After an error of the generator, the compiler would only complain of the filter that is missing.
        var ofCompiler = findings.Exists(IsError) ? needed.GetParseDiagnostics() : generated.Emit(image).Diagnostics;
        findings.AddRange(ofCompiler.Where(IsError));
        if (findings.Exists(IsError))
            throw new ToolException(Exit.Model, string.Join("\n", findings.Take(MaxErrorsShown)));

        findings.ForEach(warning => terminal.Error.WriteLine(warning));
        var spec = ModelReader.Read(needed.GetTypeByMetadataName(metadataName)!, needed, CancellationToken.None).Spec!;
        image.Position = 0;
        var type = new AssemblyLoadContext(null).LoadFromStream(image).GetType(metadataName, throwOnError: true)!;
        var plan = ModelCompiler.Plan(spec, new Findings(), CancellationToken.None)!;
        var source = driver.GetRunResult().Results[0].GeneratedSources.Single(file => file.HintName == ModelCompiler.HintName(spec.Type));
        return new BuiltModel(type, plan, source.SourceText.ToString(), [path, .. files.Paths], SourcePrecision.Of(needed, spec));
    }

    private static bool IsError(Diagnostic diagnostic) => diagnostic.Severity == DiagnosticSeverity.Error;

    private static SyntaxTree Parse(string file, CSharpParseOptions options)
    {
        using var stream = File.OpenRead(file);
        return CSharpSyntaxTree.ParseText(SourceText.From(stream), options, file);
    }

    private static SyntaxTree Usings(IEnumerable<string> usings, CSharpParseOptions options) =>
        CSharpSyntaxTree.ParseText(string.Concat(usings.Select(name => $"global using {name};\n")), options, "GlobalUsings.cs");

    private static IEnumerable<MetadataReference> References()
    {
        string runtime = Path.GetDirectoryName(typeof(object).Assembly.Location)!;
        var framework = Directory.EnumerateFiles(runtime, "*.dll").Where(file => IsManagedFrameworkFile(Path.GetFileName(file)));
        string[] libraries = [typeof(KalmanFilter).Assembly.Location, typeof(MathNet.Numerics.Precision).Assembly.Location];
        return framework.Concat(libraries).Select(file => MetadataReference.CreateFromFile(file));
    }

    private static bool IsManagedFrameworkFile(string name) =>
        (name.StartsWith("System.", StringComparison.Ordinal) || name == "netstandard.dll")
        && !name.Contains("Native", StringComparison.Ordinal);

    private static string MetadataName(INamedTypeSymbol type)
    {
        if (type.ContainingType is { } outer)
            return $"{MetadataName(outer)}+{type.MetadataName}";
        if (type.ContainingNamespace.IsGlobalNamespace)
            return type.MetadataName;

        string space = type.ContainingNamespace.ToDisplayString().Replace("@", "", StringComparison.Ordinal);
        return $"{space}.{type.MetadataName}";
    }

    private static IEnumerable<INamedTypeSymbol> ModelsAmong(IEnumerable<SyntaxNode> nodes, Compilation compilation) =>
        nodes
            .OfType<TypeDeclarationSyntax>()
            .Select(declaration => compilation.GetSemanticModel(declaration.SyntaxTree).GetDeclaredSymbol(declaration)!)
            .Where(type => type.TypeKind == TypeKind.Class && type.Attribute("KalmanModel") is not null)
            .Distinct<INamedTypeSymbol>(SymbolEqualityComparer.Default);

    private static INamedTypeSymbol Choose(Compilation compilation, List<SyntaxTree> trees, string path, string? name)
    {
        static bool CanHoldTypes(SyntaxNode node) =>
            node is CompilationUnitSyntax or BaseNamespaceDeclarationSyntax or TypeDeclarationSyntax;

        var models = ModelsAmong(trees.SelectMany(tree => tree.GetRoot().DescendantNodes(CanHoldTypes)), compilation).ToList();
        if (models.Count == 0)
        {
            var errors = compilation.GetDeclarationDiagnostics().Concat(compilation.GetParseDiagnostics()).Where(IsError);
            var lines = errors.Take(MaxErrorsWithoutModel).Select(error => error.ToString());
            throw new ToolException(Exit.Model, string.Join("\n", lines.Append($"error: '{path}' has no class marked [KalmanModel].")));
        }

        var chosen = models.FindAll(model => model.ToDisplayString() == name);
        if (chosen.Count == 0)
            chosen = models.FindAll(model => name is null || model.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        if (chosen is [var only])
            return only;

        string Shown(INamedTypeSymbol model) => models.Count(other => other.Name == model.Name) > 1 ? model.ToDisplayString() : model.Name;

        if (chosen.Count == 0)
            throw ToolException.Usage($"There is no model '{name}'. Choose from: {string.Join(", ", models.Select(Shown))}.");
        throw ToolException.Usage($"There are several models. Choose one with --model: {string.Join(", ", chosen.Select(Shown))}.");
    }

    // A fault in a method (KG3…) may lie in a helper that another model declares, so it always counts.
    private static bool BelongsToOtherModel(Diagnostic diagnostic, INamedTypeSymbol model, Compilation compilation) =>
        diagnostic.Location.SourceTree?.GetRoot().FindNode(diagnostic.Location.SourceSpan) is { } node
        && ModelsAmong(node.AncestorsAndSelf(), compilation).FirstOrDefault() is { } owner
        && MetadataName(owner) != MetadataName(model)
        && !diagnostic.Id.StartsWith("KG3", StringComparison.Ordinal);
}
