using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Spells expressions on vectors, with masks for conditions. It uses the vector types directly, because their operators are
/// JIT intrinsics, while a wrapper's would use up the JIT's budget for inlining.
/// </summary>
/// <param name="single">Whether the lanes are floats.</param>
/// <param name="wide">Whether the vectors are <c>Vector512</c> rather than the machine's <c>Vector</c>.</param>
internal sealed class VectorPrinter(bool single, bool wide) : IExprPrinter
{
    private static readonly Function[] InLibrary =
    [
        Function.Wrap,
        Function.Sin,
        Function.Cos,
        Function.Atan2,
        Function.Hypot,
        Function.Min,
        Function.Max,
        Function.Sinc,
        Function.Cosc,
        Function.SincSlope,
        Function.CoscSlope,
    ];

    public string Real => single ? "float" : "double";

    /// <summary>The class that has the functions.</summary>
    public string Class => wide ? "Simd::Vector512" : "Num::Vector";

    public string Type => $"{Class}<{Real}>";

    public string Suffix => wide ? "Wide" : "";

    public string SinCos => Library + ".SinCos";

    /// <summary>The spelling for vectors of the same size that hold doubles.</summary>
    public VectorPrinter Doubles => new(single: false, wide);

    private string Library => $"Rt::Wide<{Real}, {Type}>";

    public string TypeOf(Expr node) => "var";

    public string MultiplyAdd(Expr sum) => Class + ".MultiplyAddEstimate";

    /// <summary>A scalar in every lane.</summary>
    public string Broadcast(string scalar, ValueKind kind) =>
        kind == ValueKind.Boolean
            ? $"({scalar} ? {Type}.AllBitsSet : {Type}.Zero)"
            : $"{(wide ? Class + ".Create" : "new " + Type)}({(single && kind == ValueKind.Double ? "(float)" : "")}{scalar})";

    /// <summary>A vector in one row of an array of vectors, whose rows have an entry for each track of a chunk.</summary>
    public string Row(string array, int row, string offset = "") =>
        $"{array}[{Invariant.Text(row)} * Rt::BankKernels.Chunk / {Type}.Count{offset}]";

    /// <summary>A value of some kind that was passed as numbers, where a condition is 1 or 0.</summary>
    public string FromNumbers(string numbers, ValueKind kind) =>
        kind == ValueKind.Boolean ? $"{Class}.GreaterThan<{Real}>({numbers}, {Type}.Zero)" : numbers;

    public Printed Number(double value, Expr? parent) => new(Broadcast(CSharp.Literal(value, single), ValueKind.Single), Precedence.Atom);

    public Printed Operation(Expr node, Printed[] x) =>
        ScalarPrinter.Arithmetic(node.Op, x)
        ?? node.Op switch
        {
            Op.Narrow when single => x[0],
            Op.Narrow => Each("(float)a[0]", x),
            Op.Call => Call(node.Function, x),
            Op.Select => Method($"ConditionalSelect<{Real}>", x),
            Op.And => new($"{x[0].At(Precedence.And)} & {x[1].At(Precedence.And)}", Precedence.And),
            Op.Or => new($"{x[0].At(Precedence.Or)} | {x[1].At(Precedence.Or)}", Precedence.Or),
            Op.Not => new($"~{x[0].At(Precedence.Atom)}", Precedence.Power),
            _ => Method($"{(node.Op == Op.Less ? "LessThan" : node.Op == Op.Equal ? "Equals" : "LessThanOrEqual")}<{Real}>", x),
        };

    private static string List(Printed[] x) => string.Join(", ", x.Select(argument => argument.Text));

    private Printed Call(Function function, Printed[] x) =>
        function.Name switch
        {
            "double" => x[0],
            "abs" => Method("Abs", x),
            "floor" => Method("Floor", x),
            "ceil" => Method("Ceiling", x),
            "sqrt" => Method(wide ? "Sqrt" : "SquareRoot", x),
            _ when InLibrary.Contains(function) => new($"{Library}.{FunctionSpelling.Of(function).Method}({List(x)})", Precedence.Atom),
            _ => Each(
                $"{FunctionSpelling.Of(function).FullName}({(function.Arity == 0 ? "a[0], a.Slice(1)" : string.Join(", ", x.Select((_, i) => CSharp.Element("a", i))))})",
                x
            ),
        };

    private Printed Method(string name, Printed[] x) => new($"{Class}.{name}({List(x)})", Precedence.Atom);

    private Printed Each(string body, Printed[] x) =>
        new($"{Library}.Each(stackalloc[] {{ {List(x)} }}, static a => {body})", Precedence.Atom);
}
