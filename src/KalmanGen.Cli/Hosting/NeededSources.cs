using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Cli.Hosting;

/// <summary>Narrows a project to what one model needs, because the rest of it may use packages that the tool does not have.</summary>
internal static class NeededSources
{
    /// <summary>The model's files, the files of whatever they name, and those global usings that can be resolved.</summary>
    public static CSharpCompilation Select(CSharpCompilation whole, INamedTypeSymbol model, CSharpParseOptions options)
    {
        var needed = model.DeclaringSyntaxReferences.Select(reference => reference.SyntaxTree).Distinct().ToList();
        for (int i = 0; i < needed.Count; i++)
            needed.AddRange([.. FilesNamedIn(needed[i], whole).Except(needed)]);

        var narrow = whole.RemoveAllSyntaxTrees().AddSyntaxTrees(needed).AddSyntaxTrees(EmptyNamespaces(whole, options));
        var directives = whole.SyntaxTrees.Except(needed).SelectMany(tree => tree.GetCompilationUnitRoot().Usings);
        var globalUsings = directives
            .Where(directive => directive.GlobalKeyword.IsKind(SyntaxKind.GlobalKeyword))
            .Select(directive => directive.ToString())
            .Distinct()
            .Select(text => CSharpSyntaxTree.ParseText(text, options));
        return narrow.AddSyntaxTrees(globalUsings.Where(tree => Resolves(tree, narrow)));
    }

    private static IEnumerable<SyntaxTree> FilesNamedIn(SyntaxTree file, Compilation compilation)
    {
        var semantics = compilation.GetSemanticModel(file);
        var symbols = file.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>().Select(name => semantics.GetSymbolInfo(name).Symbol);
        var types = symbols.Select(symbol => symbol as INamedTypeSymbol ?? symbol?.ContainingType).OfType<INamedTypeSymbol>();
        return types.SelectMany(type => type.DeclaringSyntaxReferences).Select(reference => reference.SyntaxTree);
    }

    // A file may have a using for a namespace of the project from which it needs nothing, so all namespaces are kept.
    private static SyntaxTree EmptyNamespaces(Compilation whole, CSharpParseOptions options)
    {
        var declarations = whole.SyntaxTrees.SelectMany(tree => tree.GetRoot().ChildNodes()).OfType<BaseNamespaceDeclarationSyntax>();
        var lines = declarations.Select(declaration => $"namespace {declaration.Name} {{ }}\n").Distinct();
        return CSharpSyntaxTree.ParseText(string.Concat(lines), options);
    }

    private static bool Resolves(SyntaxTree directive, Compilation compilation)
    {
        var diagnostics = compilation.AddSyntaxTrees(directive).GetSemanticModel(directive).GetDeclarationDiagnostics();
        return !diagnostics.Any(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
    }
}
