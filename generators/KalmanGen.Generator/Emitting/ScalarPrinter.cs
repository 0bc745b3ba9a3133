using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Emitting;

/// <summary>How expressions are spelt for one kind of target.</summary>
internal interface IExprPrinter
{
    string TypeOf(Expr node);

    /// <summary>A number, as an operand of <paramref name="parent"/> when it has one.</summary>
    Printed Number(double value, Expr? parent);

    Printed Operation(Expr node, Printed[] operands);

    /// <summary>The method that gives a sine and sets the cosine.</summary>
    string SinCos { get; }

    /// <summary>The method that gives a sum as a·b + c.</summary>
    string MultiplyAdd(Expr sum);
}

/// <summary>Spells expressions on doubles, floats and bools, with the parentheses that keep their order of evaluation.</summary>
internal sealed class ScalarPrinter : IExprPrinter
{
    public static ScalarPrinter Instance { get; } = new();

    public string SinCos => "Rt::Trigonometry.SinCos";

    /// <summary>The operators that C# spells alike for scalars and for any type that overloads them; null for other nodes.</summary>
    public static Printed? Arithmetic(Op op, Printed[] x) =>
        op switch
        {
            Op.Add => new($"{x[0].At(Precedence.Sum)} + {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{x[0].At(Precedence.Sum)} - {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Multiply => new($"{x[0].At(Precedence.Product)} * {x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Divide => new($"{x[0].At(Precedence.Product)} / {x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Negate => new($"-{x[0].At(Precedence.Atom)}", Precedence.Power),
            _ => null,
        };

    public string TypeOf(Expr node) =>
        node.Kind switch
        {
            ValueKind.Single => "float",
            ValueKind.Boolean => "bool",
            _ => "double",
        };

    public string MultiplyAdd(Expr sum) => TypeOf(sum) + ".MultiplyAddEstimate";

    public Printed Number(double value, Expr? parent)
    {
        bool single =
            parent is { Op: not Op.Call }
            && parent.Operands.Any(operand => operand.Kind == ValueKind.Single)
            && parent.Operands.All(operand => operand.Kind != ValueKind.Double || operand.Op == Op.Number);
        return new(CSharp.Literal(value, single), value < 0 ? Precedence.Power : Precedence.Atom);
    }

    public Printed Operation(Expr node, Printed[] x) =>
        Arithmetic(node.Op, x)
        ?? node.Op switch
        {
            Op.Call when node.Function.Arity == 0 => new(
                $"{FunctionSpelling.Of(node.Function).FullName}({x[0].Text}, stackalloc double[] {{ {string.Join(", ", x.Skip(1).Select(argument => argument.Text))} }})",
                Precedence.Atom
            ),
            Op.Call when node.Function == Function.Widen => new($"(double){x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Call => new(
                $"{FunctionSpelling.Of(node.Function).FullName}({string.Join(", ", x.Select(argument => argument.Text))})",
                Precedence.Atom
            ),
            Op.Narrow => new($"(float){x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Select => new($"{x[0].At(Precedence.Or)} ? {x[1].At(Precedence.Or)} : {x[2].Text}", Precedence.Choice),
            Op.And => new($"{x[0].At(Precedence.And)} && {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} || {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"!{x[0].At(Precedence.Atom)}", Precedence.Power),
            Op.Equal => new($"{x[0].At(Precedence.Sum)} == {x[1].At(Precedence.Sum)}", Precedence.Comparison),
            _ when node[0].Op == Op.Number => new(
                $"{x[1].At(Precedence.Sum)} {(node.Op == Op.Less ? ">" : ">=")} {x[0].Text}",
                Precedence.Comparison
            ),
            _ => new($"{x[0].At(Precedence.Sum)} {(node.Op == Op.Less ? "<" : "<=")} {x[1].At(Precedence.Sum)}", Precedence.Comparison),
        };
}
