using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>What the readers of one model share.</summary>
internal sealed record ReadContext(INamedTypeSymbol Model, Compilation Compilation, Sites Sites, Findings Findings, CancellationToken Cancellation)
{
    public void Report(Rule rule, ISymbol at, string message) => Findings.Add(rule, Sites.Note(at), message);

    public void Report(Rule rule, AttributeData at, string message) => Findings.Add(rule, Sites.Note(at), message);

    /// <summary>A named string argument, or null when it is not given.</summary>
    public TextSpec? Text(AttributeData? attribute, string name) =>
        attribute?.Argument(name) is string text ? new(text, ArgumentPlace(attribute, name).Site) : null;

    public Place ArgumentPlace(AttributeData attribute, string? name) =>
        Arguments(attribute).FirstOrDefault(argument => argument.NameEquals?.Name.Identifier.ValueText == name) is { } found
            ? Sites.Note(found.Expression)
            : Sites.Note(attribute);

    /// <summary>The unit on any of the symbols that stand for one member.</summary>
    public TextSpec? Unit(IEnumerable<ISymbol> symbols) =>
        symbols.Select(symbol => symbol.Attribute("Unit")).FirstOrDefault(attribute => attribute is not null) is { ConstructorArguments: [var unit] } found
            ? new(unit.Value as string ?? "", ArgumentPlace(found, null).Site)
            : null;

    private SeparatedSyntaxList<AttributeArgumentSyntax> Arguments(AttributeData attribute) =>
        (attribute.ApplicationSyntaxReference?.GetSyntax(Cancellation) as AttributeSyntax)?.ArgumentList?.Arguments ?? default;
}
