using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>What the readers of one model share.</summary>
internal sealed record ReadContext(
    INamedTypeSymbol Model,
    Compilation Compilation,
    Sites Sites,
    Findings Findings,
    CancellationToken Cancellation
)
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

    /// <summary>
    /// Whether a symbol is declared in the model's project. An editor also has the source of referenced projects, and a build has
    /// not, so that source is never used.
    /// </summary>
    public bool Owns(ISymbol symbol) => symbol.ContainingAssembly.Is(Compilation.Assembly);

    /// <summary>Whether an accessor is known to do nothing but read or write a field of its own.</summary>
    public bool IsAutomatic(IMethodSymbol accessor) =>
        Owns(accessor)
        && accessor is { IsAbstract: false, AssociatedSymbol: IPropertySymbol property }
        && accessor.ContainingType.GetMembers().OfType<IFieldSymbol>().Any(field => field.AssociatedSymbol.Is(property))
        && accessor.DeclaringSyntaxReferences.All(reference =>
            reference.GetSyntax(Cancellation) is ParameterSyntax or AccessorDeclarationSyntax { Body: null, ExpressionBody: null }
        );

    /// <summary>Whether reading a member runs no code of the user's.</summary>
    public bool IsStored(ISymbol member) =>
        member is IFieldSymbol
        || (member is IPropertySymbol { GetMethod: { } getter, IsVirtual: false, IsOverride: false } && IsAutomatic(getter));

    /// <summary>The symbols whose attributes describe a member, as far as a build can see them.</summary>
    public IEnumerable<ISymbol> Aliases(ISymbol member)
    {
        if (!Owns(member))
            return [member];

        var captured = member.ContainingType.PrimaryConstructor()?.Parameters.Where(parameter => member.Name == $"<{parameter.Name}>P");
        return member.Aliases().Concat(captured ?? []);
    }

    /// <summary>The unit on any of the symbols that stand for one member. One from another project is placed at its use.</summary>
    public TextSpec? Unit(IEnumerable<ISymbol> symbols, Place use = default)
    {
        var annotated = symbols.FirstOrDefault(symbol => symbol.Attribute("Unit") is not null);
        if (annotated?.Attribute("Unit") is not { ConstructorArguments: [var unit] } found)
            return null;
        return new(unit.Value as string ?? "", (Owns(annotated) ? ArgumentPlace(found, null) : use).Site);
    }

    private SeparatedSyntaxList<AttributeArgumentSyntax> Arguments(AttributeData attribute) =>
        (attribute.ApplicationSyntaxReference?.GetSyntax(Cancellation) as AttributeSyntax)?.ArgumentList?.Arguments ?? default;
}
