using KalmanGen.Generator.Reading.Methods;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading;

/// <summary>Small questions about symbols.</summary>
internal static class Symbols
{
    /// <summary>One of this library's attributes, by its name without the suffix.</summary>
    public static AttributeData? Attribute(this ISymbol symbol, string name) =>
        symbol.GetAttributes().FirstOrDefault(attribute => attribute.AttributeClass.IsLibraryType(name + "Attribute"));

    public static bool IsLibraryType(this ITypeSymbol? type, string name) =>
        type is { ContainingType: null, ContainingNamespace: { Name: "KalmanGen", ContainingNamespace.IsGlobalNamespace: true } }
        && type.Name == name;

    public static object? Argument(this AttributeData attribute, string name) =>
        attribute.NamedArguments.FirstOrDefault(argument => argument.Key == name).Value is { Kind: not TypedConstantKind.Array } constant
            ? constant.Value
            : null;

    public static bool Is(this ISymbol? a, ISymbol? b) => SymbolEqualityComparer.Default.Equals(a, b);

    public static string FullName(this ITypeSymbol type) => type.ToDisplayString(SymbolDisplayFormat.FullyQualifiedFormat);

    public static string Display(this ISymbol symbol) => symbol.ToDisplayString(SymbolDisplayFormat.CSharpShortErrorMessageFormat);

    public static bool IsVisibleInAssembly(this ISymbol symbol) =>
        symbol.DeclaredAccessibility is Accessibility.Public or Accessibility.Internal or Accessibility.ProtectedOrInternal;

    public static IEnumerable<TypeDeclarationSyntax> Declarations(this INamedTypeSymbol type) =>
        type.DeclaringSyntaxReferences.Select(reference => reference.GetSyntax()).OfType<TypeDeclarationSyntax>();

    public static bool HasModifier(this TypeDeclarationSyntax declaration, string keyword) =>
        declaration.Modifiers.Any(modifier => modifier.Text == keyword);

    public static IEnumerable<INamedTypeSymbol> SelfAndBases(this INamedTypeSymbol type)
    {
        for (var current = type; current is { SpecialType: not SpecialType.System_Object }; current = current.BaseType)
            yield return current;
    }

    /// <summary>How a value of this type is read as a number, or null when it is not one.</summary>
    public static ScalarType? AsScalar(this ITypeSymbol? type) =>
        type switch
        {
            { SpecialType: SpecialType.System_Double } => ScalarType.Double,
            { SpecialType: SpecialType.System_Single } => ScalarType.Single,
            { SpecialType: SpecialType.System_Boolean } => ScalarType.Boolean,
            { SpecialType: SpecialType.System_Decimal } => ScalarType.Decimal,
            _ when type.AsInteger() == TypeCode.Int64 => ScalarType.Int64,
            _ when type.AsInteger() == TypeCode.UInt64 => ScalarType.UInt64,
            { SpecialType: >= SpecialType.System_SByte and <= SpecialType.System_UInt64 } or { TypeKind: TypeKind.Enum } =>
                ScalarType.Other,
            _ => null,
        };

    /// <summary>Whether a type is one of the framework's times, all of which have ticks.</summary>
    public static bool IsTime(this ITypeSymbol? type) =>
        type is { Name: "DateTime" or "DateTimeOffset" or "TimeSpan" or "TimeOnly", ContainingNamespace.Name: "System" };

    /// <summary>The type of a field or a property.</summary>
    public static ITypeSymbol? ValueType(this ISymbol member) => (member as IFieldSymbol)?.Type ?? (member as IPropertySymbol)?.Type;

    /// <summary>T for a nullable T that is a value type, and otherwise null.</summary>
    public static ITypeSymbol? NullableUnderlying(this ITypeSymbol? type) =>
        type is INamedTypeSymbol { OriginalDefinition.SpecialType: SpecialType.System_Nullable_T } named ? named.TypeArguments[0] : null;

    public static ITypeSymbol? WithoutNullable(this ITypeSymbol? type) => type.NullableUnderlying() ?? type;

    /// <summary>Whether a type is an extension block, for which the oldest compiler supported has no kind.</summary>
    public static bool IsExtension(this INamedTypeSymbol type) => type.TypeKind > TypeKind.FunctionPointer;

    /// <summary>The constructor that a type's header declares.</summary>
    public static IMethodSymbol? PrimaryConstructor(this INamedTypeSymbol type) =>
        type.InstanceConstructors.FirstOrDefault(IsPrimaryConstructor);

    public static bool IsPrimaryConstructor(this IMethodSymbol constructor) =>
        constructor.DeclaringSyntaxReferences.Any(reference => reference.GetSyntax() is TypeDeclarationSyntax);

    /// <summary>The fields and auto-properties that hold a value's data: those in a record's header, then the others.</summary>
    public static List<ISymbol> DataMembers(this INamedTypeSymbol type)
    {
        var positional = type.IsRecord ? type.PrimaryConstructor()?.Parameters : null;
        var header = positional?.Select(parameter => parameter.Name).ToList() ?? [];
        int Position(ISymbol member) => header.Contains(member.Name) ? header.IndexOf(member.Name) : header.Count;

        var fields = type.GetMembers().OfType<IFieldSymbol>().Where(field => !field.IsStatic);
        return [.. fields.Select(field => field.AssociatedSymbol ?? field).OrderBy(Position)];
    }

    /// <summary>The symbols whose attributes describe a member: itself, its backing field and its parameter in the type's header.</summary>
    public static IEnumerable<ISymbol> Aliases(this ISymbol member)
    {
        var type = member.ContainingType;
        var backingFields = type.GetMembers().OfType<IFieldSymbol>().Where(field => field.AssociatedSymbol.Is(member));

        // A record's parameter has the name of its property. That of any other type is usually in another case.
        var comparison = type.IsRecord ? StringComparison.Ordinal : StringComparison.OrdinalIgnoreCase;
        var parameters = type.PrimaryConstructor()?.Parameters.Where(parameter => parameter.Name.Equals(member.Name, comparison));
        return [member, .. backingFields, .. parameters ?? []];
    }

    public static string Escape(string identifier) =>
        SyntaxFacts.GetKeywordKind(identifier) != SyntaxKind.None || identifier is "record" or "file" or "required" or "scoped"
            ? "@" + identifier
            : identifier;
}
