using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells the values and the slots of a lowered procedure, with the parentheses that keep the order of evaluation. It holds what
/// scalars and vectors have in common, and decides nothing: the procedure says what is a local, an input or a multiply-add.
/// </summary>
internal abstract class ValuePrinter(Procedure procedure)
{
    public Procedure Procedure => procedure;

    /// <summary>The method that gives a sine and sets the cosine.</summary>
    public abstract string SinCos { get; }

    /// <summary>The type in the declaration of a local.</summary>
    public abstract string TypeOf(ValueKind kind);

    /// <summary>A value where a statement uses it.</summary>
    public string Value(Expr value) => Operand(value, parent: null).Text;

    /// <summary>A value where its local is declared.</summary>
    public string Definition(Expr value) => Computation(value).Text;

    /// <summary>A slot as the target of a store, or as an argument.</summary>
    public virtual string Path(Slot slot) =>
        slot switch
        {
            NamedSlot named => named.Name,
            AliasSlot alias => alias.Name,
            MemberSlot member => $"{Path(member.Owner)}.{member.Name}",
            ElementSlot element => CSharp.Element(Path(element.Array), element.Index),
            FieldSlot field => $"{(procedure.Role.IsInEquations() ? "this" : "m")}.{CSharp.Identifier(field.Name)}",
            SpillSlot spill => CSharp.Element(ValueTypes.SpillArray(spill.Kind), spill.Index),
            _ => throw new InvalidOperationException($"A {slot.GetType().Name} has no spelling in {procedure.Role}."),
        };

    protected static Printed Atom(string text) => new(text, Precedence.Atom);

    protected static string List(IEnumerable<Printed> arguments) => string.Join(", ", arguments.Select(argument => argument.Text));

    protected Printed Operand(Expr node, Expr? parent)
    {
        if (node.Op == Op.Number)
            return Number(node.Value!.Value, parent);
        return procedure.Names.TryGetValue(node, out string? name) ? Atom(CSharp.Identifier(name)) : Computation(node);
    }

    /// <summary>A value of some kind, read from a slot.</summary>
    protected abstract Printed Read(Slot slot, ValueKind kind);

    /// <summary>A number, as an operand of <paramref name="parent"/> when it has one.</summary>
    protected abstract Printed Number(double value, Expr? parent);

    /// <summary>An operation other than those that C# spells alike for every type that overloads them.</summary>
    protected abstract Printed Operation(Expr node, Printed[] x);

    /// <summary>The method that gives a·b + c.</summary>
    protected abstract string MultiplyAdd(ValueKind kind);

    private static Printed? Arithmetic(Op op, Printed[] x) =>
        op switch
        {
            Op.Add => new($"{x[0].At(Precedence.Sum)} + {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Subtract => new($"{x[0].At(Precedence.Sum)} - {x[1].At(Precedence.Product)}", Precedence.Sum),
            Op.Multiply => new($"{x[0].At(Precedence.Product)} * {x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Divide => new($"{x[0].At(Precedence.Product)} / {x[1].At(Precedence.Power)}", Precedence.Product),
            Op.Negate => new($"-{x[0].At(Precedence.Atom)}", Precedence.Power),
            _ => null,
        };

    private static string Signed(Printed term, bool isNegated) => isNegated ? "-" + term.At(Precedence.Atom) : term.Text;

    private Printed Computation(Expr node)
    {
        if (procedure.Inputs.TryGetValue(node, out var input))
            return Read(input.Slot, node.Kind);
        if (node.Operands.Length == 0)
            return Constant(node);
        if (procedure.FusedSums.TryGetValue(node, out int position))
            return Fused(node, position);

        var operands = Array.ConvertAll(node.Operands, operand => Operand(operand, node));
        return Arithmetic(node.Op, operands) ?? Operation(node, operands);
    }

    private Printed Constant(Expr symbol)
    {
        double value = symbol.Value ?? throw new InvalidOperationException($"Nothing provides '{symbol.Name}'.");
        return symbol.Kind == ValueKind.Boolean ? Atom(CSharp.Literal(value != 0)) : Number(value, parent: null);
    }

    // c − a·b is (−a)·b + c, and a·b − c is a·b + (−c).
    private Printed Fused(Expr sum, int position)
    {
        var product = sum[position];
        bool subtracts = sum.Op == Op.Subtract;
        string a = Signed(Operand(product[0], product), subtracts && position == 1);
        string b = Operand(product[1], product).Text;
        string c = Signed(Operand(sum[1 - position], sum), subtracts && position == 0);
        return Atom($"{MultiplyAdd(sum.Kind)}({a}, {b}, {c})");
    }
}
