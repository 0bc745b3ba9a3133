using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>What the initialiser of a field or a property tells about its value at compile time.</summary>
internal static class Initializers
{
    /// <summary>The initialiser of a readonly member that nothing else can have set.</summary>
    public static EqualsValueClauseSyntax? SoleInitializer(External value)
    {
        var member = value.Member;
        if (member is not (IFieldSymbol { IsReadOnly: true } or IPropertySymbol { SetMethod: null, IsVirtual: false, IsOverride: false }))
            return null;

        var constructors = member.IsStatic ? member.ContainingType.StaticConstructors : member.ContainingType.InstanceConstructors;
        var initAccessors = member.ContainingType.GetMembers().OfType<IMethodSymbol>().Where(method => method.IsInitOnly);
        bool isMentioned = constructors
            .Concat(initAccessors)
            .SelectMany(method => method.DeclaringSyntaxReferences)
            .Select(reference => reference.GetSyntax())
            .Where(syntax => syntax is ConstructorDeclarationSyntax or AccessorDeclarationSyntax)
            .SelectMany(syntax => syntax.DescendantTokens())
            .Any(token => token.ValueText == member.Name);
        bool canBeDefault = !member.IsStatic && member.ContainingType.IsValueType;
        return isMentioned || canBeDefault ? null : Initializer(value);
    }

    /// <summary>The length of a readonly array that only its initialiser can have set.</summary>
    public static int? FixedLength(External array) => array.Type is IArrayTypeSymbol { Rank: 1 } ? ItemCount(SoleInitializer(array)) : null;

    /// <summary>The number of entries that an array or a list starts with, where its declaration shows that.</summary>
    public static int? InitialLength(External array) => ItemCount(Initializer(array));

    private static EqualsValueClauseSyntax? Initializer(External value)
    {
        var declaration = value.IsDeclaredHere ? value.Member!.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax() : null;
        return declaration is ParameterSyntax ? null : declaration?.ChildNodes().OfType<EqualsValueClauseSyntax>().FirstOrDefault();
    }

    // The oldest compiler supported has no class for collection expressions.
    private static int? ItemCount(EqualsValueClauseSyntax? initializer) =>
        initializer?.Value switch
        {
            InitializerExpressionSyntax items => items.Expressions.Count,
            ArrayCreationExpressionSyntax creation => creation.Initializer?.Expressions.Count,
            ImplicitArrayCreationExpressionSyntax creation => creation.Initializer.Expressions.Count,
            BaseObjectCreationExpressionSyntax creation => creation.Initializer?.Expressions.Count,
            { } other
                when other.GetType().Name == "CollectionExpressionSyntax"
                    && other.ChildNodes().All(item => item.GetType().Name == "ExpressionElementSyntax") => other.ChildNodes().Count(),
            _ => null,
        };
}
