using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Reading.Methods;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads the members of a state, input or measurement struct.</summary>
internal static class StructReader
{
    public static StructSpec Read(ReadContext context, INamedTypeSymbol type, string role)
    {
        var attribute = type.Attribute(role)!;
        CheckType(context, type);
        var symbols = type.DataMembers();
        CheckMemberList(context, type, symbols);

        var members = symbols.Select(member => ReadMember(context, member, role)).SelectMany(Entries).ToList();
        bool isEmpty = role == "Input" ? members.Count == 0 : members.TrueForAll(member => member.IsKnown);
        if (isEmpty)
        {
            string condition = members.Count > 0 ? " that is not [Known]" : "";
            context.Report(Rule.Missing, type, $"'{type.Name}' needs at least one float or double member{condition}.");
        }

        return new(
            type.Name,
            type.FullName(),
            type.DeclaredAccessibility == Accessibility.Public,
            [.. members],
            role != "Input" ? ChooseConstructor(context, type, symbols) : [],
            context.Sites.Note(attribute)
        )
        {
            StoresValuesAsGiven = AreSettable(symbols) && !type.InstanceConstructors.Any(IsCustomDefault),
        };
    }

    private static void CheckType(ReadContext context, INamedTypeSymbol type)
    {
        if (type.Arity > 0 || type.IsRefLikeType || type.TypeKind != TypeKind.Struct)
            context.Report(Rule.UnsupportedType, type, $"'{type.Name}' must be an ordinary struct: not a class, generic or a ref struct.");
        if (!type.IsVisibleInAssembly())
            context.Report(Rule.UnsupportedType, type, $"'{type.Name}' must be public or internal, so that the filter can use it.");
    }

    private static void CheckMemberList(ReadContext context, INamedTypeSymbol type, List<ISymbol> members)
    {
        if (members.Exists(member => member.Name.Length == 0))
            throw new FindingException(Rule.UnsupportedMember, context.Sites.Note(type), $"A member of '{type.Name}' has no name yet.");

        int count = members.Sum(member => member.ValueType().ShapeOf() == Shape.Scalar ? 1 : 3);
        if (count > Limits.Members)
        {
            string message = $"'{type.Name}' has {Invariant.Text(count)} members, but the limit is {Invariant.Text(Limits.Members)}.";
            throw new FindingException(Rule.Limit, context.Sites.Note(type), message);
        }

        var locations = members.SelectMany(member => member.Locations).ToList();
        bool DeclaresData(SyntaxNode part) => locations.Exists(at => at.SourceTree == part.SyntaxTree && part.Span.Contains(at.SourceSpan));

        if (type.Declarations().Count(DeclaresData) > 1)
        {
            string message =
                $"The members of '{type.Name}' are spread over partial declarations, which leaves their order undefined. "
                + "Declare them together.";
            context.Report(Rule.UnsupportedType, type, message);
        }
    }

    private static IEnumerable<MemberSpec> Entries(MemberSpec member) =>
        member.Shape == Shape.Scalar ? [member] : Vector.Axes.Select(axis => member with { Name = $"{member.Name}.{axis}" });

    /// <summary>Why a filter cannot hold a member, as words that follow its name. Gives null when it can.</summary>
    private static string? FaultOf(ISymbol member, ScalarType? type, bool isKnown)
    {
        var reader = member is IPropertySymbol property ? property.GetMethod : member;
        if (!member.IsVisibleInAssembly() || reader?.IsVisibleInAssembly() != true)
            return $"holds data of '{member.ContainingType.Name}', so it must be public or internal";

        string? declared = member.ValueType()?.Display();
        if (isKnown && member.ValueType().WithoutNullable().IsTime())
        {
            return $"is {declared}, but it must be a number. Declare it as a long, pass the time's Ticks, "
                + $"and subtract before you divide, which is exact: ({member.Name} - Epoch.Ticks) / (double)TimeSpan.TicksPerSecond";
        }

        bool isSupported = isKnown ? type is not null : type is ScalarType.Double or ScalarType.Single;
        string supported = isKnown ? "a number, an enum or a bool" : "float or double";
        return isSupported ? null : $"is {declared}, but it must be {supported}, or a Vector3d or Rotation";
    }

    private static MemberSpec ReadMember(ReadContext context, ISymbol member, string role)
    {
        var aliases = member.Aliases().ToList();
        AttributeData? Find(string name) =>
            aliases.Select(alias => alias.Attribute(name)).FirstOrDefault(attribute => attribute is not null);

        var known = Find("Known");
        var angle = Find("Angle");
        var shape = member.ValueType().ShapeOf();
        var type = shape == Shape.Scalar ? member.ValueType().AsScalar() : ScalarType.Double;
        if (angle is not null && shape == Shape.Rotation)
            context.Report(Rule.Misplaced, angle, $"[Angle] belongs on a number. '{member.Name}' is a Rotation, which needs no wrapping.");
        if (known is not null && role == "State")
        {
            context.Report(
                Rule.Misplaced,
                known,
                $"[Known] belongs on a member of an input or a measurement, but '{member.Name}' is a state."
            );
        }

        if (FaultOf(member, type, isKnown: known is not null) is { } fault)
            context.Report(Rule.UnsupportedMember, member, $"'{member.Name}' {fault}.");

        return new(
            member.Name,
            type ?? ScalarType.Double,
            shape,
            IsKnown: known is not null && role != "State",
            IsAngle: angle is not null,
            context.Unit(aliases),
            context.Sites.Note(member)
        );
    }

    private static bool AreSettable(List<ISymbol> members) =>
        members.TrueForAll(member =>
            member is IFieldSymbol { IsReadOnly: false }
            || (member is IPropertySymbol { SetMethod: { } setter } && setter.IsVisibleInAssembly())
        );

    private static bool IsCustomDefault(IMethodSymbol constructor) =>
        constructor is { Parameters.IsEmpty: true, IsImplicitlyDeclared: false };

    // An initialiser stores values as they are, so it is preferred to a constructor, which might change them.
    private static EquatableArray<string> ChooseConstructor(ReadContext context, INamedTypeSymbol type, List<ISymbol> members)
    {
        if (AreSettable(members))
            return [];

        ISymbol? MemberFor(IParameterSymbol parameter) =>
            members.Find(member =>
                member.Name.Equals(parameter.Name, StringComparison.OrdinalIgnoreCase) && member.ValueType().Is(parameter.Type)
            );

        foreach (var constructor in type.InstanceConstructors.Where(constructor => constructor.IsVisibleInAssembly()))
        {
            var names = constructor.Parameters.Select(MemberFor).OfType<ISymbol>().Select(member => member.Name).Distinct().ToList();
            if (constructor.Parameters.Length == members.Count && names.Count == members.Count)
                return [.. names];
        }

        string message =
            $"The filter cannot create a '{type.Name}'. "
            + "Make its members settable, or add a constructor with a parameter named after each.";
        context.Report(Rule.UnsupportedType, type, message);
        return [];
    }
}
