using System.Globalization;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>Spells values and names in C# 9.</summary>
internal static class CSharp
{
    public const string MatrixType = "global::MathNet.Numerics.LinearAlgebra.Matrix<double>";

    // A larger literal may be beyond the range of a float, which is an error, while a cast gives infinity.
    private const double MaxFloatLiteral = 3.4e38;

    // The compiler recurses into a sum, so a far longer one could overflow its stack.
    private const int MaxSummedLiterals = 400;

    private static readonly HashSet<string> Keywords =
    [
        .. "abstract as base bool break byte case catch char checked class const continue decimal default delegate do double".Split(' '),
        .. "else enum event explicit extern false file finally fixed float for foreach goto if implicit in int interface".Split(' '),
        .. "internal is lock long namespace new null object operator out override params private protected public readonly".Split(' '),
        .. "record ref required return sbyte scoped sealed short sizeof stackalloc static string struct switch this throw".Split(' '),
        .. "true try typeof uint ulong unchecked unsafe ushort using virtual void volatile while".Split(' '),
    ];

    public static string Identifier(string name) => Keywords.Contains(name) ? "@" + name : name;

    public static string Literal(double value, bool single = false)
    {
        if (!Evaluation.IsFinite(value))
            return (single ? "float." : "double.") + NameOfNonFinite(value);

        string text = Invariant.Text(value);
        if (single)
            return Math.Abs(value) > MaxFloatLiteral ? $"(float)({text})" : text + "f";
        if (value == Math.PI)
            return "Sys::Math.PI";

        // Digits alone would be an integer.
        return text.All(c => char.IsDigit(c) || c == '-') ? text + ".0" : text;
    }

    public static string Literal(string text) => $"\"{string.Concat(text.Select(Escaped))}\"";

    public static string Literal(bool value) => value ? "true" : "false";

    /// <summary>Text that ends in a line break, as a sum of one literal per line unless that sum would be too deep.</summary>
    public static string MultilineLiteral(string text)
    {
        string[] lines = text.Split('\n');
        if (lines.Length > MaxSummedLiterals)
            return Literal(text);
        return string.Join(" +\n    ", lines.Take(lines.Length - 1).Select(line => Literal(line + "\n")));
    }

    public static string Array(string type, IEnumerable<string> items)
    {
        var all = items.ToList();
        return all.Count > 0 ? $"new {type}[] {{ {string.Join(", ", all)} }}" : $"Sys::Array.Empty<{type}>()";
    }

    public static string Strings(IEnumerable<string> items) => Array("string", items.Select(Literal));

    public static string Element(string array, int index) => $"{array}[{Invariant.Text(index)}]";

    /// <summary>What a double leaves of a 64-bit integer.</summary>
    public static string RestOf(string code, ScalarType type) =>
        $"Rt::IntegerOperation.RestOf(({(type == ScalarType.UInt64 ? "ulong" : "long")}){code})";

    public static string AsDouble(string code, ScalarType type) =>
        type switch
        {
            ScalarType.Double => code,
            ScalarType.Boolean => $"({code} ? 1.0 : 0.0)",
            _ => $"(double){code}",
        };

    /// <summary>A member is public unless its signature has a struct that is not.</summary>
    public static string Access(params StructSpec?[] types) => types.All(type => type?.IsPublic != false) ? "public" : "internal";

    /// <summary>An instruction to the JIT, as a line above a method.</summary>
    public static string MethodImpl(string option) =>
        $"[Sys::Runtime.CompilerServices.MethodImpl(Sys::Runtime.CompilerServices.MethodImplOptions.{option})]\n";

    public static string Xml(string text) => text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;");

    public static string Summary(string text) => $"/// <summary>{text}</summary>";

    private static string NameOfNonFinite(double value) =>
        value switch
        {
            > 0 => "PositiveInfinity",
            < 0 => "NegativeInfinity",
            _ => "NaN",
        };

    private static string Escaped(char c)
    {
        if (c is '"' or '\\')
            return "\\" + c;
        if (c == '\n')
            return "\\n";

        // The last two are the separators of lines and of paragraphs, which end a line of C#.
        bool isUnprintable = char.IsControl(c) || char.IsSurrogate(c) || c is '\u2028' or '\u2029';
        return isUnprintable ? "\\u" + ((int)c).ToString("x4", CultureInfo.InvariantCulture) : c.ToString();
    }
}
