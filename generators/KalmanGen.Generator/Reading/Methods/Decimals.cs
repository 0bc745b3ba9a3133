using System.Globalization;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.Operations;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// Arithmetic on decimals, which have more digits than a double. Constants are worked out here, and formulas of the parameters are
/// left to C#, which computes them when the model is set. Data arrives as doubles. So a decimal that depends on data can be scaled,
/// but an operation that would bring its lost digits to light gets a warning.
/// </summary>
internal sealed class Decimals(Tape tape, Machine machine, Externals externals, ReadContext context)
{
    private static readonly Dictionary<BinaryOperatorKind, string> Spellings = new()
    {
        [BinaryOperatorKind.Add] = "+",
        [BinaryOperatorKind.Subtract] = "-",
        [BinaryOperatorKind.Multiply] = "*",
        [BinaryOperatorKind.Divide] = "/",
        [BinaryOperatorKind.Remainder] = "%",
        [BinaryOperatorKind.LessThan] = "<",
        [BinaryOperatorKind.LessThanOrEqual] = "<=",
        [BinaryOperatorKind.GreaterThan] = ">",
        [BinaryOperatorKind.GreaterThanOrEqual] = ">=",
        [BinaryOperatorKind.Equals] = "==",
        [BinaryOperatorKind.NotEquals] = "!=",
    };

    private readonly Dictionary<Traced, decimal> _constants = [];

    /// <summary>Notes all the digits of a C# constant, if it is a decimal.</summary>
    public Traced NoteConstant(Traced x, object constant)
    {
        if (constant is decimal exact)
            _constants[x] = exact;
        return x;
    }

    /// <summary>Gives null where the same operation on doubles will do.</summary>
    public Traced? Binary(BinaryOperatorKind kind, Traced a, Traced b)
    {
        string symbol = Spellings[kind];
        bool isProduct = kind is BinaryOperatorKind.Multiply or BinaryOperatorKind.Divide;
        bool isArithmetic = isProduct || kind is BinaryOperatorKind.Add or BinaryOperatorKind.Subtract or BinaryOperatorKind.Remainder;
        if (Constant(a) is { } first && Constant(b) is { } second)
        {
            if (!isArithmetic)
                return Operators.Compare(kind, tape.Number(first.CompareTo(second)), tape.Number(0));

            // The operation stays on the tape, so that the result has the unit of its operands.
            decimal exact = Fold(kind, first, second);
            var real = Operators.Real(kind, a, b)!;
            return NoteConstant(new Traced(tape, real.Instruction with { Value = (double)exact }, real.Operands), exact);
        }

        if (Spell(a) is { } left && Spell(b) is { } right)
        {
            var type = context.Compilation.GetSpecialType(isArithmetic ? SpecialType.System_Decimal : SpecialType.System_Boolean);
            return externals.Computed(Access.Combine($"({left.Code} {symbol} {right.Code})", $" {symbol} ", left, right), type);
        }

        if (IsExact(a) && IsExact(b))
            return IsChoice(a) ? OnEachSide(a, side => Binary(kind, side, b)!) : OnEachSide(b, side => Binary(kind, a, side)!);

        // Rounding keeps the order of two values, as long as neither has been computed from rounded ones.
        bool comparesPlainValues = !isArithmetic && a.Operands.Length == 0 && b.Operands.Length == 0;
        if (!isProduct && !comparesPlainValues)
            WarnOfRounding($"'{symbol}'");
        return null;
    }

    /// <summary>Gives null where the negation of a double will do.</summary>
    public Traced? Negate(Traced x) => IsExact(x) ? Binary(BinaryOperatorKind.Subtract, tape.Number(0), x) : null;

    /// <summary>The cast of a decimal to an integer.</summary>
    public Traced? Truncate(Traced x, ITypeSymbol integer)
    {
        if (!IsExact(x))
        {
            if (x.Operands.Length > 0)
                WarnOfRounding("a cast to an integer");
            return null;
        }

        if (Spell(x) is not { } operand)
            return OnEachSide(x, side => Truncate(side, integer) ?? side.Apply(Function.Truncate));

        // A double holds the whole part of such a constant, and the result stays known, as the bound of a loop must be.
        if (Constant(x) is { } constant && decimal.Truncate(constant) == (decimal)Math.Truncate(x.Known!.Value))
            return null;
        return externals.Computed(Access.Combine($"(({integer.FullName()}){operand.Code})", "", operand), integer);
    }

    /// <summary>A library function of decimals. Gives null where the function of doubles will do.</summary>
    public Traced? Call(IMethodSymbol method, Traced[] arguments)
    {
        if (arguments.All(IsExact) && method.ReturnType.AsScalar() is not null)
        {
            int choice = Array.FindIndex(arguments, IsChoice);
            if (choice >= 0)
                return OnEachSide(arguments[choice], side => Call(method, [.. arguments.Select((x, i) => i == choice ? side : x)])!);

            var spelled = Array.ConvertAll(arguments, argument => Spell(argument)!);
            var casts = spelled.Select((argument, i) => $"({method.Parameters[i].Type.FullName()})({argument.Code})");
            string code = $"{method.ContainingType.FullName()}.{method.Name}({string.Join(", ", casts)})";
            var call = Access.Combine(code, ", ", spelled);
            return externals.Computed(call with { Name = $"{method.Name}_{call.Name}" }, method.ReturnType);
        }

        // Even a plain 2.675m lies on the other side of a tie once it is a double.
        bool jumps = method.Name == "Round" || (LibraryCalls.Jumps(method) && arguments[0].Operands.Length > 0);
        if (jumps)
            WarnOfRounding($"'{method.Name}'");
        return null;
    }

    private static bool IsChoice(Traced x) => x.Instruction.Code == Code.Select;

    private Traced OnEachSide(Traced choice, Func<Traced, Traced> apply) =>
        (Traced)machine.Branch(choice.Operands[0], () => apply(choice.Operands[1]), () => apply(choice.Operands[2]));

    /// <summary>Whether all digits of a value are at hand: it is a constant or a parameter, or a choice between two of those.</summary>
    private bool IsExact(Traced x) => IsChoice(x) ? x.Operands.Skip(1).All(side => Spell(side) is not null) : Spell(x) is not null;

    private decimal? Constant(Traced x)
    {
        if (_constants.TryGetValue(x, out decimal exact))
            return exact;
        if (x.Known is not { } known || !(Math.Abs(known) < (double)decimal.MaxValue))
            return null;

        // The conversion of a double keeps only 15 digits, and that of an integer keeps all.
        bool isInteger = known % 1 == 0 && Math.Abs(known) < long.MaxValue;
        return isInteger ? (decimal)(long)known + (long)(x.Rest?.Known ?? 0) : (decimal)known;
    }

    /// <summary>The C# for a constant or a parameter, as a decimal. Gives null for any other value.</summary>
    private Access? Spell(Traced x)
    {
        if (Constant(x) is { } constant)
        {
            string text = constant.ToString(CultureInfo.InvariantCulture);
            return new Access($"({text}m)", text.Replace('-', '_').Replace('.', '_'), text, []);
        }

        var parameter = externals.AccessOf(x);
        return parameter is null ? null : parameter with { Code = $"((decimal){parameter.Code})" };
    }

    private decimal Fold(BinaryOperatorKind kind, decimal a, decimal b)
    {
        try
        {
            return kind switch
            {
                BinaryOperatorKind.Add => a + b,
                BinaryOperatorKind.Subtract => a - b,
                BinaryOperatorKind.Multiply => a * b,
                BinaryOperatorKind.Divide => a / b,
                _ => a % b,
            };
        }
        catch (ArithmeticException)
        {
            throw machine.Throw("a decimal overflows, or is divided by zero");
        }
    }

    private void WarnOfRounding(string operation) =>
        context.Findings.Add(
            Rule.RoundedDecimal,
            tape.Place,
            $"A filter holds this decimal as a double, so {operation} could give another result than in C#. "
                + "Cast its operands to double if 15 digits are enough, or give the value as a long of its smallest unit, which is exact."
        );
}
