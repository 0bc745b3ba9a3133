using KalmanGen.Generator.Algebra;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// Spells the C# that reads exactly one member. It casts where the name alone would find another member, and uses reflection
/// where the generated code has no access. Types and names are given to reflection as constants, which a trimmer can follow.
/// </summary>
internal sealed class AccessWriter(ReadContext context)
{
    private const string AnyMember =
        "Sys::Reflection.BindingFlags.Public | Sys::Reflection.BindingFlags.NonPublic"
        + " | Sys::Reflection.BindingFlags.Instance | Sys::Reflection.BindingFlags.Static | Sys::Reflection.BindingFlags.DeclaredOnly";

    /// <summary>Whether a member's name, looked up in a type, finds this member or an override of it.</summary>
    public static bool IsFoundIn(ITypeSymbol type, ISymbol member)
    {
        var found = (type as INamedTypeSymbol)?.SelfAndBases().SelectMany(owner => owner.GetMembers(member.Name)).FirstOrDefault();
        while (!found.Is(member) && found is IPropertySymbol { OverriddenProperty: { } overridden })
            found = overridden;
        return found.Is(member);
    }

    public bool CanName(ITypeSymbol type) =>
        type switch
        {
            IArrayTypeSymbol array => CanName(array.ElementType),
            INamedTypeSymbol named => context.Compilation.IsSymbolAccessibleWithin(named, context.Model)
                && !IsFileLocal(named)
                && named.TypeArguments.All(CanName)
                && (named.ContainingType is null || CanName(named.ContainingType)),
            _ => false,
        };

    /// <summary>The way to an object's members, which is barred when it is null.</summary>
    public static Access Inside(External owner)
    {
        bool isNeverNull =
            owner.Type.IsValueType
            || ReferenceEquals(owner.Access, Access.Model)
            || (Initializers.FixedLength(owner) is not null && owner.Type.NullableAnnotation != NullableAnnotation.Annotated);
        return isNeverNull ? owner.Access : owner.Access.Unless($"{owner.Access.Code} is null");
    }

    /// <summary>A field or a property, which is static when there is no owner. Null when there is no way to it.</summary>
    public Access? Member(External? owner, ISymbol member)
    {
        var declaring = member.ContainingType;
        if (member is IFieldSymbol { CorrespondingTupleField: { } item })
            return TupleItem(owner!, item);

        var through = owner is not null && CanName(owner.Type) && IsFoundIn(owner.Type, member) ? owner.Type : declaring;
        var reader = (member as IPropertySymbol)?.GetMethod ?? member;
        bool isAccessible = CanName(through) && context.Compilation.IsSymbolAccessibleWithin(reader, context.Model, through);
        if (!member.CanBeReferencedByName || !isAccessible)
            return Reflect(owner, declaring, member is IFieldSymbol ? "GetField" : "GetProperty", member.MetadataName, member.ValueType()!);

        string target = owner is null ? declaring.FullName() : As(owner, through);
        var access = Start(owner, declaring).Then($"{target}.{Symbols.Escape(member.Name)}", member.Name);
        return access with { MayThrow = access.MayThrow || !context.IsStored(member) };
    }

    /// <summary>A field that the compiler makes, for an auto-property or a parameter of a primary constructor.</summary>
    public Access? HiddenField(External owner, INamedTypeSymbol declaring, string name, ITypeSymbol type) =>
        Reflect(owner, declaring, "GetField", name, type);

    /// <summary>An entry of an array or a list, at indices given as C#.</summary>
    public Access Element(External array, ITypeSymbol element, Access[] indices)
    {
        var access = Inside(array);
        for (int dimension = 0; dimension < indices.Length; dimension++)
        {
            var index = indices[dimension];
            access = index.Obstacles.Aggregate(access, (barred, obstacle) => barred.Unless(obstacle));
            if (Initializers.FixedLength(array) is null || !index.Code.All(char.IsDigit))
                access = access.Unless($"unchecked((uint){index.Code}) >= {Length(array, dimension).Code}");
        }

        string list = string.Join(", ", indices.Select(index => index.Code));
        string code = array.Type switch
        {
            _ when CanName(array.Type) => $"{array.Access.Code}[{list}]",
            IArrayTypeSymbol => Unbox($"((Sys::Array){array.Access.Code}).GetValue({list})", element),
            _ => Unbox($"((Sys::Collections.IList){array.Access.Code})[{list}]", element),
        };
        return access with
        {
            Code = code,
            Name = $"{access.Name}_{string.Join("_", indices.Select(index => index.Name))}",
            Path = $"{access.Path}[{string.Join(", ", indices.Select(index => index.Path))}]",
            MayThrow = access.MayThrow || array.Type is not IArrayTypeSymbol || indices.Any(index => index.MayThrow),
        };
    }

    /// <summary>The length of one dimension of an array or a list, or the number of all its entries.</summary>
    public Access Length(External array, int? dimension)
    {
        string code = array.Access.Code;
        if (array.Type is IArrayTypeSymbol { Rank: var rank })
        {
            string whole = CanName(array.Type) ? code : $"((Sys::Array){code})";
            return rank == 1 || dimension is not { } axis
                ? Inside(array).Then($"{whole}.Length", "Length")
                : Inside(array).Then($"{whole}.GetLength({Invariant.Text(axis)})", "Length" + Invariant.Text(axis));
        }

        string count = array.Type.GetMembers("Length").IsEmpty ? "Count" : "Length";
        string counted = CanName(array.Type) ? $"{code}.{count}" : $"((Sys::Collections.ICollection){code}).Count";
        return Inside(array).Then(counted, count) with { MayThrow = true };
    }

    /// <summary>An object as a type that it has.</summary>
    public static string As(External value, ITypeSymbol type) =>
        value.Type.Is(type) ? value.Access.Code : $"(({type.FullName()}){value.Access.Code})";

    // The name in metadata of a file-local type starts with that of its file, in angle brackets.
    private static bool IsFileLocal(INamedTypeSymbol type) => type.MetadataName.StartsWith("<", StringComparison.Ordinal);

    private static Access Start(External? owner, INamedTypeSymbol declaring) =>
        owner is null ? new("", declaring.Name, declaring.Name, []) : Inside(owner);

    private static string ReflectionName(INamedTypeSymbol type)
    {
        if (type.ContainingType is { } outer)
            return $"{ReflectionName(outer)}+{type.MetadataName}";

        string name = type.MetadataName;
        for (var space = type.ContainingNamespace; !space.IsGlobalNamespace; space = space.ContainingNamespace)
            name = $"{space.Name}.{name}";
        return name;
    }

    // Names of items are not kept by a conversion, so only the position counts.
    private Access? TupleItem(External tuple, IFieldSymbol item)
    {
        string code = tuple.Access.Code;
        var items = (tuple.Type as INamedTypeSymbol)?.TupleElements ?? default;
        if (items.IsDefault)
            return null;

        int position = items.Select(element => element.CorrespondingTupleField!.Name).ToList().IndexOf(item.Name);
        string read = CanName(tuple.Type)
            ? $"{code}.{item.Name}"
            : Unbox($"((Sys::Runtime.CompilerServices.ITuple){code})[{Invariant.Text(position)}]", item.Type);
        return tuple.Access.Then(read, items[position].Name);
    }

    private Access? Reflect(External? owner, INamedTypeSymbol declaring, string finder, string name, ITypeSymbol type)
    {
        bool isNameable = CanName(declaring);
        if (!context.Owns(declaring) || type.IsRefLikeType || (!isNameable && declaring.IsGenericType))
            return null;

        string found = isNameable ? $"typeof({declaring.FullName()})" : $"Sys::Type.GetType(\"{ReflectionName(declaring)}\")";
        string code = Unbox($"{found}.{finder}(\"{name}\", {AnyMember}).GetValue({owner?.Access.Code ?? "null"})", type);

        // The compiler's own fields are named like <Mass>k__BackingField.
        string plainName = name.TrimStart('<').Split('>')[0];
        return Start(owner, declaring).Then(code, plainName) with { MayThrow = true };
    }

    private string Unbox(string code, ITypeSymbol type)
    {
        var target = CanName(type) ? type : (type as INamedTypeSymbol)?.EnumUnderlyingType;
        return target is null ? code : $"(({target.FullName()}){code})";
    }
}
