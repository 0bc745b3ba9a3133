using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells values as doubles, floats and bools:
/// <code>
/// xSpeed > 0.0 ? Sys::Math.Sqrt(xSpeed) * this.Drag : 0.0
/// </code>
/// </summary>
internal sealed class ScalarPrinter(Procedure procedure) : ValuePrinter(procedure)
{
    public override string SinCos => "Rt::Trigonometry.SinCos";

    public override string TypeOf(ValueKind kind) => ValueTypes.Of(kind);

    /// <summary>The tests that a condition joins with &amp;&amp;, in order, so that each can have a line.</summary>
    public IEnumerable<string> Conjuncts(Expr condition)
    {
        if (condition.Op != Op.And || Procedure.Locals.Contains(condition) || Procedure.IsGiven(condition))
            return [Operand(condition, parent: null).At(Precedence.And)];
        return [.. Conjuncts(condition[0]), .. Conjuncts(condition[1])];
    }

    protected override string MultiplyAdd(ValueKind kind) => TypeOf(kind) + ".MultiplyAddEstimate";

    protected override Printed Read(Slot slot, ValueKind kind) =>
        slot switch
        {
            StructMemberSlot member => Member(member),
            ResponseSlot response => Atom($"_system.Response({Invariant.Text(response.State)}, {Invariant.Text(response.Drive)})"),
            _ => Atom(Path(slot)),
        };

    // A number among floats is a float too, so that the arithmetic stays in float.
    protected override Printed Number(double value, Expr? parent)
    {
        bool single =
            parent is { Op: not Op.Call }
            && parent.Operands.Any(operand => operand.Kind == ValueKind.Single)
            && parent.Operands.All(operand => operand.Kind != ValueKind.Double || operand.Op == Op.Number);
        return new(CSharp.Literal(value, single), value < 0 ? Precedence.Power : Precedence.Atom);
    }

    protected override Printed Operation(Expr node, Printed[] x) =>
        node.Op switch
        {
            Op.Call => Call(node.Function, x),
            Op.Geometric => GeometrySpelling.Operation(node.GeometricOp!.Value, x),
            Op.Narrow => Cast("float", x[0]),
            Op.Select => new($"{x[0].At(Precedence.Or)} ? {x[1].At(Precedence.Or)} : {x[2].Text}", Precedence.Choice),
            Op.And => new($"{x[0].At(Precedence.And)} && {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} || {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"!{x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Equal => Comparison(x[0], "==", x[1]),

            // A number reads better on the right.
            Op.Less when node[0].Op == Op.Number => Comparison(x[1], ">", x[0]),
            Op.Less => Comparison(x[0], "<", x[1]),
            Op.LessOrEqual when node[0].Op == Op.Number => Comparison(x[1], ">=", x[0]),
            Op.LessOrEqual => Comparison(x[0], "<=", x[1]),
            _ => throw new InvalidOperationException($"The operation {node.Op} has no spelling on scalars."),
        };

    // Any member but a double is converted, which binds like a cast.
    private static Printed Member(StructMemberSlot slot) =>
        new(StructCode.Read(slot.Owner, slot.Variable), slot.Variable.Type == ScalarType.Double ? Precedence.Atom : Precedence.Power);

    private static Printed Cast(string type, Printed value) => new($"({type}){value.At(Precedence.Atom)}", Precedence.Power);

    private static Printed Comparison(Printed left, string symbol, Printed right) =>
        new($"{left.At(Precedence.Sum)} {symbol} {right.At(Precedence.Sum)}", Precedence.Comparison);

    private static Printed Call(Function function, Printed[] x)
    {
        if (function == Function.Widen)
            return Cast("double", x[0]);

        // A function of any number of arguments takes all but the first as a span.
        string arguments = function.Arity == 0 ? $"{x[0].Text}, stackalloc double[] {{ {List(x.Skip(1))} }}" : List(x);
        return Atom($"{FunctionSpelling.Of(function).FullName}({arguments})");
    }
}
