using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Binding;

/// <summary>The functions through which one model's formulas call the library's integer arithmetic.</summary>
internal sealed class IntegerFunctions
{
    private readonly Dictionary<(IntegerSpec Operation, int Arity), Function> _functions = [];

    public Expr Apply(IntegerSpec operation, Expr[] operands)
    {
        if (!_functions.TryGetValue((operation, operands.Length), out var function))
        {
            function = Create(operation, operands.Length);
            _functions[(operation, operands.Length)] = function;
        }

        return function.Of(operands);
    }

    private static Function Create(IntegerSpec operation, int arity)
    {
        string name = $"{operation.Operator.ToString().ToLowerInvariant()}{operation.Type}{(operation.IsRest ? "Rest" : "")}";
        return new(name, arity, operation.Evaluate, isCostly: false) { Definition = operation };
    }
}
