using System.Diagnostics.CodeAnalysis;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Finds the types that type parameters stand for, and the method that a virtual or an interface call reaches.</summary>
internal sealed partial class Interpreter
{
    private static bool Overrides(IMethodSymbol? candidate, IMethodSymbol method)
    {
        while (candidate is not null && !candidate.OriginalDefinition.Is(method.OriginalDefinition))
            candidate = candidate.OverriddenMethod;
        return candidate is not null;
    }

    private static IMethodSymbol WithTypeArgumentsOf(IMethodSymbol method, IMethodSymbol other) =>
        other.IsGenericMethod ? method.ConstructedFrom.Construct([.. other.TypeArguments]) : method;

    /// <summary>A type with each type parameter replaced by what it stands for in the running call.</summary>
    [return: NotNullIfNotNull(nameof(type))]
    private ITypeSymbol? Resolve(ITypeSymbol? type)
    {
        if (type is ITypeParameterSymbol parameter)
            return _frame.Argument(parameter);
        if (type is IArrayTypeSymbol array)
        {
            var element = Resolve(array.ElementType);
            return element.Is(array.ElementType) ? type : _context.Compilation.CreateArrayTypeSymbol(element, array.Rank);
        }

        if (type is not INamedTypeSymbol { IsGenericType: true, TypeKind: not TypeKind.Error } named)
            return type;

        var arguments = named.TypeArguments.Select(argument => Resolve(argument)).ToArray();
        var outer = (INamedTypeSymbol?)Resolve(named.ContainingType);
        if (outer.Is(named.ContainingType) && arguments.SequenceEqual(named.TypeArguments, SymbolEqualityComparer.Default))
            return type;

        var definition = outer?.GetTypeMembers(named.Name, named.Arity).First() ?? named.OriginalDefinition;
        return named.Arity == 0 ? definition : definition.Construct(arguments);
    }

    /// <summary>The same member of the type that its own stands for in the running call.</summary>
    private T ResolveMember<T>(T member)
        where T : class, ISymbol
    {
        var owner = Resolve(member.ContainingType);
        if (owner is null || owner.Is(member.ContainingType))
            return member;

        if (member is IFieldSymbol { CorrespondingTupleField: { } item })
            return (T)owner.GetMembers(item.Name).First();
        return owner.GetMembers(member.Name).OfType<T>().FirstOrDefault(same => same.OriginalDefinition.Is(member.OriginalDefinition))
            ?? member;
    }

    private IMethodSymbol Resolve(IMethodSymbol method)
    {
        var found = method.MethodKind is MethodKind.LocalFunction or MethodKind.AnonymousFunction ? method : ResolveMember(method);
        return method.IsGenericMethod ? found.ConstructedFrom.Construct([.. method.TypeArguments.Select(type => Resolve(type))]) : found;
    }

    /// <summary>The type that a static member is asked of. For one of an interface, as in T.Sin(x), it is what T stands for.</summary>
    private ITypeSymbol StaticOwner(ISymbol member, IOperation at)
    {
        if (member.ContainingType.TypeKind != TypeKind.Interface || !(member.IsAbstract || member.IsVirtual))
            return member.ContainingType;

        // The oldest compiler supported does not say which type that is, so it is taken from the syntax or from the operands.
        var name = (at.Syntax as InvocationExpressionSyntax)?.Expression ?? at.Syntax;
        if (name is MemberAccessExpressionSyntax access && at.SemanticModel?.GetSymbolInfo(access.Expression).Symbol is ITypeSymbol written)
            return Resolve(written);

        var candidates = at
            .ChildOperations.Append(at)
            .Select(operand => operand.Type)
            .OfType<ITypeParameterSymbol>()
            .Select(type => Resolve(type));
        return candidates.FirstOrDefault(type => type.AllInterfaces.Any(member.ContainingType.Is)) ?? throw Unsupported(at);
    }

    /// <summary>The method that a call reaches on a receiver of <paramref name="type"/>, or of a type derived from it.</summary>
    private IMethodSymbol Implementation(IMethodSymbol method, ITypeSymbol? type, IOperation at)
    {
        if (!(method.IsVirtual || method.IsAbstract || method.IsOverride) || method.IsSealed || type is not INamedTypeSymbol named)
            return method;

        bool isExact = named.IsSealed || named.IsValueType || method.IsStatic;
        var found = method;
        if (method.ContainingType.TypeKind == TypeKind.Interface)
            found = isExact ? named.FindImplementationForInterfaceMember(method.ConstructedFrom) as IMethodSymbol : null;

        if (found is not null)
        {
            var overrides = named.SelfAndBases().SelectMany(owner => owner.GetMembers(found.Name)).OfType<IMethodSymbol>();
            found = overrides.FirstOrDefault(candidate => Overrides(candidate, found)) ?? found;
        }

        if (found is not null && (isExact || found.IsSealed))
            return WithTypeArgumentsOf(found, method);

        throw Unsupported(at, $"'{method.Display()}' could be overridden, and the filter would not notice", "Remove virtual, or seal it");
    }
}
