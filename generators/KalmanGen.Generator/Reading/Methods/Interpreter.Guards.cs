using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Code that checks rather than computes: throws, the framework's throw helpers, and calls that a build leaves out.</summary>
internal sealed partial class Interpreter
{
    private static bool IsFrameworkType(ITypeSymbol type, string name) =>
        type.Name == name && type.ContainingNamespace.ToDisplayString() is "System" or "System.Diagnostics";

    /// <summary>Whether the compiler drops a call, arguments and all.</summary>
    private static bool IsOmitted(IInvocationOperation call)
    {
        if (call.TargetMethod is { IsPartialDefinition: true, PartialImplementationPart: null })
            return true;

        var declared = call.TargetMethod;
        while (declared.OverriddenMethod is { } overridden)
            declared = overridden;

        var symbols = declared
            .GetAttributes()
            .Where(attribute => attribute.AttributeClass is { } type && IsFrameworkType(type, "ConditionalAttribute"))
            .Select(attribute => attribute.ConstructorArguments.FirstOrDefault().Value as string)
            .ToList();
        return symbols.Count > 0 && !symbols.Exists(symbol => IsDefined(symbol, call.Syntax.SyntaxTree));
    }

    private static bool IsDefined(string? symbol, SyntaxTree file)
    {
        bool isDefined = file.Options.PreprocessorSymbolNames.Contains(symbol);
        var root = (CSharpSyntaxNode)file.GetRoot();
        for (var directive = root.GetFirstDirective(); directive is not null; directive = directive.GetNextDirective())
        {
            if (directive is DefineDirectiveTriviaSyntax { IsActive: true } define && define.Name.ValueText == symbol)
                isDefined = true;
            if (directive is UndefDirectiveTriviaSyntax { IsActive: true } undefine && undefine.Name.ValueText == symbol)
                isDefined = false;
        }

        return isDefined;
    }

    /// <summary>Whether an expression could change a variable of the method.</summary>
    private bool HasEffects(IOperation expression) => expression.DescendantsAndSelf().Any(MayAssign);

    private bool MayAssign(IOperation operation) =>
        operation switch
        {
            IAssignmentOperation or IIncrementOrDecrementOperation => true,
            IArgumentOperation { IsImplicit: false, Value.IsImplicit: false } argument => argument.Parameter?.RefKind
                is RefKind.Ref
                    or RefKind.Out,
            IInvocationOperation { TargetMethod.MethodKind: MethodKind.LocalFunction or MethodKind.DelegateInvoke } => true,
            IInvocationOperation call => MayChangeItsStruct(call.TargetMethod),
            _ => false,
        };

    private bool MayChangeItsStruct(IMethodSymbol method) =>
        method is { IsStatic: false, IsReadOnly: false, ContainingType.IsValueType: true } && Body(method) is not null;

    // The exception is not built: the route ends here, whatever its arguments are.
    private RouteEndedException Throw(IThrowOperation exit)
    {
        var creation = exit.DescendantsAndSelf().OfType<IObjectCreationOperation>().FirstOrDefault();
        var message = creation?.Arguments.FirstOrDefault(argument => argument.Parameter?.Name == "message");
        string words = message?.Value.ConstantValue.Value is string text ? $" (\"{text}\")" : "";
        Mark(exit);
        return _machine.Throw($"it reaches a throw of {creation?.Type?.Name ?? "an exception"}{words}");
    }

    /// <summary>Reads a call of Debug or of a throw helper. Gives false for any other call.</summary>
    private bool TryCheck(IInvocationOperation call)
    {
        var method = call.TargetMethod;
        if (IsFrameworkType(method.ContainingType, "Debug") && method.ReturnsVoid)
        {
            // An assertion changes no result, unless its arguments do.
            foreach (var argument in call.Arguments.Where(argument => HasEffects(argument.Value)))
                Evaluate(argument.Value);
            return true;
        }

        if (IsFrameworkType(method.ContainingType, "ArgumentNullException") && method.Name == "ThrowIfNull")
        {
            var tested = call.Arguments.First(argument => argument.Parameter?.Ordinal == 0).Value;
            tested = (tested as IConversionOperation)?.Operand ?? tested;
            _machine.ThrowIf(IsNull(Evaluate(tested), call), $"{tested.Syntax} is null");
            return true;
        }

        if (!IsFrameworkType(method.ContainingType, "ArgumentOutOfRangeException") || !method.IsStatic)
            return false;

        var arguments = Arguments(call.Arguments);
        Mark(call);
        _machine.ThrowIf(IsOutOfRange(Resolve(method), arguments) ?? throw Unsupported(call), $"{call.Syntax} fails");
        return true;
    }

    private Traced? IsOutOfRange(IMethodSymbol helper, Value[] arguments)
    {
        if (arguments is not [Traced x, var second, ..])
            return null;

        var zero = _tape.Number(0);
        var isNegative = helper.Parameters[0].Type.AsInteger() is null ? x.Apply(Algebra.Function.SignBit) < zero : x < zero;

        // These helpers use CompareTo and Equals, for which NaN equals itself and is less than any number.
        Traced Below(Traced a, Traced b) => Integers.Less(a, b) | (!a.EqualTo(a) & b.EqualTo(b));
        return (helper.Name, second) switch
        {
            ("ThrowIfZero", _) => x.EqualTo(zero),
            ("ThrowIfNegative", _) => isNegative,
            ("ThrowIfNegativeOrZero", _) => isNegative | x.EqualTo(zero),
            ("ThrowIfLessThan", Traced y) => Below(x, y),
            ("ThrowIfGreaterThan", Traced y) => Below(y, x),
            ("ThrowIfLessThanOrEqual", Traced y) => !Below(y, x),
            ("ThrowIfGreaterThanOrEqual", Traced y) => !Below(x, y),
            ("ThrowIfEqual", Traced y) => !(Below(x, y) | Below(y, x)),
            ("ThrowIfNotEqual", Traced y) => Below(x, y) | Below(y, x),
            _ => null,
        };
    }
}
