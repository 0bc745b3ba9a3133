using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// The numbers that methods read from outside their arguments: the model's parameters, the members of objects and arrays
/// that it holds, and static fields. All become parameters, which are read when the model is set.
/// </summary>
internal sealed class Externals(ReadContext context, Tape tape, List<ParameterSpec> parameters)
{
    /// <summary>The length of a readonly array that only its initialiser can have set.</summary>
    public static int? Length(External array) =>
        array.Member is IFieldSymbol { IsReadOnly: true } or IPropertySymbol { SetMethod: null }
        && (array.Member.IsStatic ? array.Member.ContainingType.StaticConstructors : array.Member.ContainingType.InstanceConstructors).All(c => c.IsImplicitlyDeclared)
            ? array.Member.DeclaringSyntaxReferences.FirstOrDefault()?.GetSyntax().ChildNodes().OfType<EqualsValueClauseSyntax>().FirstOrDefault()?.Value switch
            {
                InitializerExpressionSyntax items => items.Expressions.Count,
                ArrayCreationExpressionSyntax creation => creation.Initializer?.Expressions.Count,
                ImplicitArrayCreationExpressionSyntax creation => creation.Initializer.Expressions.Count,
                { } other when other.GetType().Name == "CollectionExpressionSyntax" && other.ChildNodes().All(item => item.GetType().Name == "ExpressionElementSyntax") => other.ChildNodes().Count(),
                _ => null,
            }
            : null;

    /// <summary>A constant that keeps its name, and with it a unit, when the user declared it.</summary>
    public Scalar Constant(ISymbol member, Scalar value) =>
        member.DeclaringSyntaxReferences.IsEmpty || member.ValueType() is { TypeKind: TypeKind.Enum } or { SpecialType: SpecialType.System_Boolean } ? value
        : IsParameter(member) ? tape.Leaf(Code.Parameter, member.Name, value.Known)
        : tape.Leaf(Code.Constant, member.Display(), value.Known, context.Unit([member]));

    /// <summary>A member of an external object, or a static one. Null when it has to be read from its source instead, or cannot be read.</summary>
    public Value? Read(External? owner, ISymbol member)
    {
        bool isOwn = (owner is null || owner == External.Model) && IsParameter(member);
        if (isOwn)
            return Leaf(member.Name, member.ValueType());

        // A static property of a library could be a clock, and a computed struct may be built from other things than numbers.
        bool stored = member is IFieldSymbol || member.ContainingType.GetMembers().OfType<IFieldSymbol>().Any(field => field.AssociatedSymbol.Is(member));
        bool readable = context.Compilation.IsSymbolAccessibleWithin((member as IPropertySymbol)?.GetMethod ?? member, context.Model) && member.CanBeReferencedByName;
        if (!readable || (owner is null && !stored) || (owner == External.Model && !Visible(member)))
            return null;

        string code = $"{owner?.Code ?? member.ContainingType.FullName()}.{Symbols.Escape(member.Name)}";
        string name = owner == External.Model ? member.Name : $"{owner?.Name ?? member.ContainingType.Name}_{member.Name}";
        return Declare(code, name, member.ValueType()!, member);
    }

    public Value Element(External array, ITypeSymbol type, params int[] indices)
    {
        string Joined(string separator) => string.Join(separator, indices.Select(index => Invariant.Text(index)));
        return Declare($"{array.Code}[{Joined(", ")}]", $"{array.Name}_{Joined("_")}", type, type.AsScalar() is null ? null : array.Member);
    }

    private Value Declare(string code, string name, ITypeSymbol type, ISymbol? member)
    {
        Scalar Part(string axis) => (Scalar)Declare($"{code}.{axis}", $"{name}_{axis}", context.Compilation.GetSpecialType(SpecialType.System_Double), member);

        if (type.ShapeOf() != Shape.Scalar)
            return type.ShapeOf() == Shape.Vector ? Vector.Of(Part) : new Quaternion(Part("W"), Vector.Of(Part));
        if (type.AsScalar() is not { } scalar)
            return new External(code, name, member);

        var parameter = parameters.Find(known => known.Code == code);
        if (parameter is null)
        {
            while (parameters.Exists(known => known.Name == name))
                name += "_";
            parameters.Add(parameter = new(name, scalar, code, null, member is null ? null : context.Unit(member.Aliases())));
        }

        return Leaf(parameter.Name, type);
    }

    private Scalar Leaf(string name, ITypeSymbol? type) =>
        type.AsScalar() == ScalarType.Boolean ? !tape.Leaf(Code.Parameter, name).EqualTo(tape.Number(0)) : tape.Leaf(Code.Parameter, name);

    private bool IsParameter(ISymbol member) => Visible(member) && parameters.Exists(parameter => parameter.Name == member.Name);

    // Whether the member's name, looked up in the model, finds this member or an override of it.
    private bool Visible(ISymbol member)
    {
        var found = context.Model.SelfAndBases().SelectMany(type => type.GetMembers(member.Name)).FirstOrDefault();
        while (!found.Is(member) && found is IPropertySymbol { OverriddenProperty: { } overridden })
            found = overridden;
        return found.Is(member);
    }
}
