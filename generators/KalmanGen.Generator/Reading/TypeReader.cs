using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads the model's class: where it stands, whether code can be generated beside it, and its parameters.</summary>
internal static class TypeReader
{
    private static readonly string[] GeneratedMembers = ["Derivation", "KalmanEquations"];
    private static readonly string[] GeneratedMethods = ["Discretize", "Linearize", "Jacobian"];

    public static TypeSpec Read(ReadContext context, OptionsSpec options, IEnumerable<StructSpec> exposed)
    {
        var model = context.Model;
        var containers = new List<string>();
        for (var type = model; type is not null; type = type.ContainingType)
        {
            CheckExtensible(context, type);
            if (!type.Is(model))
                containers.Insert(0, $"partial {Keyword(type)} {Symbols.Escape(type.Name)}");
        }

        CheckMembers(context);
        CheckSibling(context, "Filter");
        if (options.Bank)
            CheckSibling(context, "Bank");

        // The filter cannot be public if a struct in its signatures is not.
        bool hidesStruct = model.DeclaredAccessibility == Accessibility.Public && !exposed.All(type => type.IsPublic);
        var access = hidesStruct ? Accessibility.Internal : model.DeclaredAccessibility;
        return new(
            model.Name,
            Keyword(model),
            model.ContainingNamespace.IsGlobalNamespace ? null : model.ContainingNamespace.ToDisplayString(),
            [.. containers],
            model.FullName(),
            SyntaxFacts.GetText(access),
            context.Sites.Note(model)
        );
    }

    /// <summary>The numeric members that the model can read, its own first.</summary>
    public static List<ParameterSpec> ReadParameters(ReadContext context)
    {
        bool IsAccessible(ISymbol? member) => member is not null && context.Compilation.IsSymbolAccessibleWithin(member, context.Model);

        var parameters = context
            .Model.SelfAndBases()
            .SelectMany(type => type.GetMembers())
            .Where(member => member.CanBeReferencedByName && IsAccessible(member))
            .GroupBy(member => member.Name, (_, members) => members.First())
            .Where(member => member.ValueType().AsScalar() is not null)
            .Where(member => member is not IPropertySymbol property || IsAccessible(property.GetMethod))
            .Select(member => ReadParameter(context, member))
            .ToList();
        int count = parameters.Count;
        for (int i = 0; i < count; i++)
            Parameters.AddRest(parameters, i);
        return parameters;
    }

    private static ParameterSpec ReadParameter(ReadContext context, ISymbol member)
    {
        string code = $"{(member.IsStatic ? context.Model.FullName() : "model")}.{Symbols.Escape(member.Name)}";
        double? value = ((member as IFieldSymbol)?.ConstantValue as IConvertible)?.ToDouble(null);
        return new(member.Name, member.ValueType().AsScalar()!.Value, code, value, context.Unit(context.Aliases(member))) { IsOwn = true };
    }

    private static string Keyword(INamedTypeSymbol type) =>
        (type.TypeKind, type.IsRecord) switch
        {
            (TypeKind.Interface, _) => "interface",
            (TypeKind.Struct, true) => "record struct",
            (TypeKind.Struct, false) => "struct",
            (_, true) => "record",
            _ => "class",
        };

    private static void CheckExtensible(ReadContext context, INamedTypeSymbol type)
    {
        bool isModel = type.Is(context.Model);
        string role = isModel ? $"The model '{type.Name}'" : $"'{type.Name}', which contains the model '{context.Model.Name}',";
        if (UnsupportedKind(type, isModel) is { } unsupported)
        {
            context.Report(
                Rule.UnsupportedType,
                type,
                $"{role} is {unsupported}, but a filter can only be generated for an ordinary partial class."
            );
        }
        else if (!type.Declarations().All(declaration => declaration.HasModifier("partial")))
        {
            context.Report(Rule.NotPartial, type, $"{role} must be declared partial, so that generated members can be added to it.");
        }
    }

    private static string? UnsupportedKind(INamedTypeSymbol type, bool isModel)
    {
        if (type.Arity > 0)
            return "generic";
        if (type.Declarations().Any(declaration => declaration.HasModifier("file")))
            return "file-local";
        return isModel && type.IsStatic ? "static" : null;
    }

    private static void CheckMembers(ReadContext context)
    {
        var model = context.Model;
        foreach (var member in model.GetMembers().Append(model))
        {
            if (GeneratedMembers.Contains(member.Name) || (GeneratedMethods.Contains(member.Name) && !IsDistinctOverload(member, model)))
            {
                context.Report(
                    Rule.NameTaken,
                    member,
                    $"'{member.Name}' is the name of a member that is generated for every model. Rename it."
                );
            }
        }
    }

    // A partial class of a generated class's name extends it.
    private static void CheckSibling(ReadContext context, string suffix)
    {
        var model = context.Model;
        string name = model.Name + suffix;
        string noun = suffix.ToLowerInvariant();
        string clash = $"'{name}' is the name of the {noun} generated for '{model.Name}'";
        var container = (INamespaceOrTypeSymbol)model.ContainingSymbol;
        var siblings = container.GetMembers(name).Where(sibling => sibling.Locations.Any(at => at.IsInSource));
        foreach (var sibling in siblings.Where(sibling => sibling is not INamedTypeSymbol { Arity: > 0 } && !ExtendsFilter(sibling)))
            context.Report(Rule.NameTaken, sibling, $"{clash}. Rename one of them, or make it a partial class to extend the {noun}.");
        if (container is INamedTypeSymbol && container.Name == name)
            context.Report(Rule.NameTaken, container, $"{clash}, which it contains. Rename one of them.");
    }

    // Generated methods return library types and take only dt and the model's own structs.
    private static bool IsDistinctOverload(ISymbol member, INamedTypeSymbol model)
    {
        if (member is not IMethodSymbol method)
            return false;

        var types = method.Parameters.Select(parameter => parameter.Type).ToList();
        if (method.Name == "Jacobian")
            return types is not [var state, var sensor] || state.Attribute("State") is null || sensor.Attribute("Measurement") is null;
        return types.Exists(type => type.SpecialType != SpecialType.System_Double && !type.ContainingType.Is(model));
    }

    private static bool ExtendsFilter(ISymbol sibling) =>
        sibling is INamedTypeSymbol { TypeKind: TypeKind.Class, IsRecord: false, IsStatic: false, IsAbstract: false } type
        && type.Attribute("KalmanModel") is null
        && type.Declarations().All(declaration => declaration.HasModifier("partial"));
}
