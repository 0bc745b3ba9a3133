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
        if (type.Arity > 0 || type.IsRefLikeType || type.TypeKind != TypeKind.Struct)
            context.Report(Rule.UnsupportedType, type, $"'{type.Name}' must be an ordinary struct: not a class, generic or a ref struct.");
        if (!type.IsVisibleInAssembly())
            context.Report(Rule.UnsupportedType, type, $"'{type.Name}' must be public or internal, so that the filter can use it.");

        var symbols = type.DataMembers();
        if (symbols.Exists(member => member.Name.Length == 0))
            throw new FindingException(Rule.UnsupportedMember, context.Sites.Note(type), $"A member of '{type.Name}' has no name yet.");
        if (symbols.Sum(member => member.ValueType().ShapeOf() == Shape.Scalar ? 1 : 3) is > Limits.Members and var count)
        {
            throw new FindingException(
                Rule.Limit,
                context.Sites.Note(type),
                $"'{type.Name}' has {Invariant.Text(count)} members, but the limit is {Invariant.Text(Limits.Members)}."
            );
        }
        if (
            type.Declarations()
                .Count(part =>
                    symbols.Any(member => member.Locations.Any(at => at.SourceTree == part.SyntaxTree && part.Span.Contains(at.SourceSpan)))
                ) > 1
        )
        {
            context.Report(
                Rule.UnsupportedType,
                type,
                $"The members of '{type.Name}' are spread over partial declarations, which leaves their order undefined. Declare them together."
            );
        }

        var members = symbols
            .Select(member => ReadMember(context, member, role))
            .SelectMany(member =>
                member.Shape == Shape.Scalar ? [member] : Vector.Axes.Select(axis => member with { Name = $"{member.Name}.{axis}" })
            )
            .ToList();
        if (role == "Input" ? members.Count == 0 : members.TrueForAll(member => member.IsKnown))
        {
            context.Report(
                Rule.Missing,
                type,
                $"'{type.Name}' needs at least one float or double member{(members.Count > 0 ? " that is not [Known]" : "")}."
            );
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
        if (!member.IsVisibleInAssembly() || member is IPropertySymbol { GetMethod: var getter } && getter?.IsVisibleInAssembly() != true)
        {
            context.Report(
                Rule.UnsupportedMember,
                member,
                $"'{member.Name}' holds data of '{member.ContainingType.Name}', so it must be public or internal."
            );
        }
        else if (known is not null && member.ValueType().WithoutNullable().IsTime())
        {
            context.Report(
                Rule.UnsupportedMember,
                member,
                $"'{member.Name}' is {member.ValueType()!.Display()}, but it must be a number. Declare it as a long, pass the time's Ticks, "
                    + $"and subtract before you divide, which is exact: ({member.Name} - Epoch.Ticks) / (double)TimeSpan.TicksPerSecond."
            );
        }
        else if (type is null || (known is null && type is not (ScalarType.Double or ScalarType.Single)))
        {
            context.Report(
                Rule.UnsupportedMember,
                member,
                $"'{member.Name}' is {member.ValueType()?.Display()}, but it must be {(known is null ? "float or double" : "a number, an enum or a bool")}, or a Vector3d or Rotation."
            );
        }

        return new(
            member.Name,
            type ?? ScalarType.Double,
            shape,
            known is not null && role != "State",
            angle is not null,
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

        foreach (var constructor in type.InstanceConstructors.Where(constructor => constructor.IsVisibleInAssembly()))
        {
            var taken = constructor
                .Parameters.Select(parameter =>
                    members
                        .Find(member =>
                            string.Equals(member.Name, parameter.Name, StringComparison.OrdinalIgnoreCase)
                            && member.ValueType().Is(parameter.Type)
                        )
                        ?.Name
                )
                .ToList();
            if (taken.Count == members.Count && taken.OfType<string>().Distinct().Count() == members.Count)
                return [.. taken!];
        }

        context.Report(
            Rule.UnsupportedType,
            type,
            $"The filter cannot create a '{type.Name}'. Make its members settable, or add a constructor with a parameter named after each."
        );
        return [];
    }
}
