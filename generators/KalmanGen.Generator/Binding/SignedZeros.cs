using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// The algebra takes 0 − x for −x, which differs from C# only in the sign of a zero. That sign moves Atan2 by a full turn, and
/// decides CopySign and the sign of a quotient. So the operands of those are built again, with a zero that is not simplified away.
/// </summary>
internal sealed class SignedZeros(ExprPool pool)
{
    // Deeper than this, a zero has almost surely met a term that is not zero.
    private const int MaxDepth = 6;

    private Expr? _zero;

    private Expr Zero => _zero ??= pool.Symbol("0", Variability.Constant, value: 0);

    /// <summary>Whether the sign of a zero in one operand of an instruction shows in its result.</summary>
    public static bool Matter(Instruction instruction, int operand) =>
        instruction switch
        {
            { Value: not null } => false,
            { Code: Code.Call } => instruction.Name == Function.Atan2.Name || instruction.Name == Function.SignBit.Name,
            _ => instruction.Code == Code.Divide && operand == 1,
        };

    /// <summary>The formula of an instruction, given the simplified formulas of all up to it.</summary>
    public Expr Keep(MethodSpec method, int index, Func<int, Expr> simplified, bool isDivisor) =>
        Rebuild(method, index, simplified, isDivisor ? 0 : MaxDepth, isTerm: false);

    private Expr Rebuild(MethodSpec method, int index, Func<int, Expr> simplified, int depth, bool isTerm)
    {
        var instruction = method.Instructions[index];
        var plain = simplified(index);
        if (instruction.Value is { } known)
            return known == 0 && 1 / known < 0 ? -Zero : plain;

        Expr Operand(int i, bool inSum) =>
            depth == 0 ? simplified(instruction.Operands[i]) : Rebuild(method, instruction.Operands[i], simplified, depth - 1, inSum);
        Expr Term(int i) => method.Instructions[instruction.Operands[i]].Value == 0 && Operand(i, true).IsZero ? Zero : Operand(i, true);

        return instruction.Code switch
        {
            Code.Add => Term(0) + Term(1),
            Code.Subtract => Term(0) - Operand(1, inSum: true),
            Code.Negate when !isTerm && Operand(0, isTerm).IsZero => -Zero,
            Code.Negate => -Operand(0, isTerm),
            Code.Multiply when plain.IsZero => isTerm ? plain : Zero * SignOf(Operand(0, false)) * SignOf(Operand(1, false)),
            Code.Multiply => Operand(0, isTerm) * Operand(1, isTerm),
            Code.Divide => Operand(0, isTerm) / Operand(1, isTerm),
            Code.Select => simplified(instruction.Operands[0]).Select(Operand(1, isTerm), Operand(2, isTerm)),
            Code.Annotate => Operand(0, isTerm),
            _ => plain,
        };
    }

    private static Expr SignOf(Expr x) => Function.SignBit.Of(x);
}
