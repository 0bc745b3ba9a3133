using System.Globalization;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>Spells values and names in C# 9.</summary>
internal static class CSharp
{
    private static readonly HashSet<string> Keywords =
    [
        .. (
            "abstract as base bool break byte case catch char checked class const continue decimal default delegate do double else enum event "
            + "explicit extern false file finally fixed float for foreach goto if implicit in int interface internal is lock long namespace new null "
            + "object operator out override params private protected public readonly record ref required return sbyte scoped sealed short sizeof "
            + "stackalloc static string struct switch this throw true try typeof uint ulong unchecked unsafe ushort using virtual void volatile while"
        ).Split(' '),
    ];

    public static string Identifier(string name) => Keywords.Contains(name) ? "@" + name : name;

    public static string Literal(double value, bool single = false)
    {
        if (!Evaluation.IsFinite(value))
        {
            return (single ? "float." : "double.")
                + (
                    double.IsNaN(value) ? "NaN"
                    : value > 0 ? "PositiveInfinity"
                    : "NegativeInfinity"
                );
        }
        if (value == Math.PI && !single)
            return "Sys::Math.PI";

        string text = Invariant.Text(value);
        return single ? (Math.Abs(value) > 3.4e38 ? $"(float)({text})" : text + "f")
            : text.Contains('.') || text.Contains('e') ? text
            : text + ".0";
    }

    public static string Literal(string text) =>
        "\""
        + string.Concat(
            text.Select(c =>
                c switch
                {
                    '"' or '\\' => "\\" + c,
                    '\n' => "\\n",
                    _ when char.IsControl(c) || char.IsSurrogate(c) || c is '\u2028' or '\u2029' => "\\u"
                        + ((int)c).ToString("x4", CultureInfo.InvariantCulture),
                    _ => c.ToString(),
                }
            )
        )
        + "\"";

    public static string Literal(bool value) => value ? "true" : "false";

    /// <summary>Text that ends in a line break, as a sum of one literal per line unless that sum would be too deep.</summary>
    public static string MultilineLiteral(string text) =>
        text.Split('\n') is { Length: <= 400 } lines
            ? string.Join(" +\n    ", lines.Take(lines.Length - 1).Select(line => Literal(line + "\n")))
            : Literal(text);

    public static string Array(string type, IEnumerable<string> items) =>
        string.Join(", ", items) is { Length: > 0 } list ? $"new {type}[] {{ {list} }}" : $"Sys::Array.Empty<{type}>()";

    public static string Strings(IEnumerable<string> items) => Array("string", items.Select(Literal));

    public static string Element(string array, int index) => $"{array}[{Invariant.Text(index)}]";

    /// <summary>A member read as a double.</summary>
    public static string Read(string owner, Binding.Variable member) =>
        member.Name.Split('.') switch
        {
            [var name, _] when member.IsRest => RestOf($"{owner}.{Identifier(name)}", member.Type),
            [var name, var axis] => $"{owner}.{Identifier(name)}{(member.IsRotation ? ".ToRotationVector()" : "")}.{axis}",
            _ => AsDouble($"{owner}.{Identifier(member.Name)}", member.Type),
        };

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

    /// <summary>A new struct whose vector has the double <paramref name="value"/>(i) as entry i. Known members are copied from <c>known</c>.</summary>
    public static string Create(StructSpec type, Func<int, string> value)
    {
        var vector = type.Vector;
        var members = type
            .Members.GroupBy(
                member => member.Owner,
                (name, entries) =>
                {
                    var first = entries.First();
                    var at = System.Array.IndexOf(vector, entries.First());
                    string Three() => $"new KG::Vector3d({value(at)}, {value(at + 1)}, {value(at + 2)})";
                    return (
                        Name: name,
                        Value: first switch
                        {
                            { IsKnown: true } => "known." + Identifier(name),
                            { Shape: Shape.Vector } => Three(),
                            { Shape: Shape.Rotation } => $"KG::Rotation.FromRotationVector({Three()})",
                            _ => (first.Type == ScalarType.Single ? "(float)" : "") + value(at),
                        }
                    );
                }
            )
            .ToList();
        return type.Constructor.Count > 0
            ? $"new {type.FullName}({string.Join(", ", type.Constructor.Select(name => members.Find(member => member.Name == name).Value))})"
            : $"new {type.FullName} {{ {string.Join(", ", members.Select(member => $"{Identifier(member.Name)} = {member.Value}"))} }}";
    }

    /// <summary>A member is public unless its signature has a struct that is not.</summary>
    public static string Access(params StructSpec?[] types) => types.All(type => type?.IsPublic != false) ? "public" : "internal";

    /// <summary>An instruction to the JIT, as a line above a method.</summary>
    public static string MethodImpl(string option) =>
        $"[Sys::Runtime.CompilerServices.MethodImpl(Sys::Runtime.CompilerServices.MethodImplOptions.{option})]\n";

    public static string Xml(string text) => text.Replace("&", "&amp;").Replace("<", "&lt;").Replace(">", "&gt;");
}

/// <summary>Hands out identifiers that are unique within one scope.</summary>
internal sealed class Namer(params string[] reserved)
{
    private readonly HashSet<string> _taken = [.. reserved];
    private readonly Dictionary<string, int> _counts = [];

    /// <summary>The name itself if it is free, and otherwise the name with a number.</summary>
    public string Unique(string name) => _taken.Add(name) ? CSharp.Identifier(name) : Numbered(name, first: 2);

    public string Numbered(string stem, int first = 1)
    {
        int count = _counts.TryGetValue(stem, out int next) ? next : first;
        while (!_taken.Add(stem + Invariant.Text(count)))
            count++;
        _counts[stem] = count + 1;
        return stem + Invariant.Text(count);
    }
}
