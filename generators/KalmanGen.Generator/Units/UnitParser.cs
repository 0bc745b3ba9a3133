using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Units;

/// <summary>Parses units such as <c>m/s^2</c>, <c>kg m²</c>, <c>1/s</c> and <c>rad/s/sqrt(Hz)</c>.</summary>
internal sealed class UnitParser
{
    private const string Superscripts = "⁰¹²³⁴⁵⁶⁷⁸⁹";
    private const string NameSymbols = "_°%$€£";

    // No real unit is longer, and the bound also limits how deep the parser recurses.
    private const int MaxLength = 200;

    // A token is a name, a number, a power in superscripts, or any other single character. Six digits cannot overflow.
    private const string NamePattern = @"[\p{L}" + NameSymbols + @"][\p{L}_]*";
    private const string NumberPattern = @"[0-9]{1,6}(\.[0-9]{1,6})?";
    private const string SuperscriptPattern = "⁻?[" + Superscripts + "]{1,6}";
    private const string TokenPattern = NamePattern + "|" + NumberPattern + "|" + SuperscriptPattern + @"|\S";

    private readonly TextSpec _source;
    private readonly Match[] _tokens;
    private int _position;

    private UnitParser(TextSpec source)
    {
        _source = source;
        _tokens = [.. Regex.Matches(source.Text, TokenPattern).Cast<Match>()];
    }

    private string Next => _position < _tokens.Length ? _tokens[_position].Value : "";

    private bool AtName => Next.Length > 0 && (char.IsLetter(Next[0]) || NameSymbols.Contains(Next[0]));

    public static Unit Parse(TextSpec text)
    {
        if (text.Text.Length > MaxLength)
            throw new FindingException(Rule.UnitSyntax, text.Place, $"A unit can have at most {Invariant.Text(MaxLength)} characters.");

        var parser = new UnitParser(text);
        var unit = parser.Quotient();
        return parser.Next.Length == 0 ? unit : throw parser.Unexpected("*, / or ^");
    }

    private Unit Quotient()
    {
        var unit = Power();
        bool divided = false;
        while (true)
        {
            if (Take("/"))
            {
                unit /= Power();
                divided = true;
                continue;
            }

            // "J/kg K" is J/(kg K) to most readers, and "m/s*kg" is (m/s)*kg.
            bool adjacent = AtName || Next == "(";
            if (!adjacent && !Take("*", "·", "⋅", "."))
                return unit;
            unit = adjacent && divided ? unit / Power() : unit * Power();
            divided &= adjacent;
        }
    }

    private Unit Power()
    {
        var unit = Primary();
        if (Take("^"))
            return unit.Pow(Exponent());
        if (Next.Length == 0 || !Superscripts.Contains(Next[Next.Length - 1]))
            return unit;

        string raised = _tokens[_position++].Value;
        int magnitude = raised.TrimStart('⁻').Aggregate(0, (value, digit) => 10 * value + Superscripts.IndexOf(digit));
        return unit.Pow(raised[0] == '⁻' ? -magnitude : magnitude);
    }

    private Unit Primary()
    {
        if (Take("1"))
            return Unit.One;
        if (Take("sqrt", "√"))
            return Primary().Pow(Rational.Of(1, 2));
        if (Take("("))
            return Closed(Quotient());
        return AtName ? Unit.Named(_tokens[_position++].Value) : throw Unexpected("the name of a unit, or 1");
    }

    private Rational Exponent()
    {
        if (!Take("("))
            return Number();

        var above = Number();
        var below = Take("/") ? Number() : 1;
        return below.IsZero ? throw Unexpected("a divisor other than 0 before it") : Closed(above / below);
    }

    private Rational Number()
    {
        int sign = Take("-", "−") ? -1 : 1;
        if (Next.Length == 0 || Next[0] is < '0' or > '9')
            throw Unexpected("an exponent");

        string[] parts = _tokens[_position++].Value.Split('.');
        var digits = BigInteger.Parse(string.Concat(parts), CultureInfo.InvariantCulture);
        int decimals = parts.Length > 1 ? parts[1].Length : 0;
        return Rational.Decimal(sign * digits, -decimals);
    }

    private T Closed<T>(T value) => Take(")") ? value : throw Unexpected("')'");

    private bool Take(params string[] any)
    {
        bool found = any.Contains(Next);
        if (found)
            _position++;
        return found;
    }

    private FindingException Unexpected(string expected)
    {
        bool isAtEnd = Next.Length == 0;
        int start = isAtEnd ? _source.Text.Length : _tokens[_position].Index;
        string found = isAtEnd ? "the end of the unit" : $"'{Next}'";
        return new(Rule.UnitSyntax, new Place(_source.Site, start, Next.Length), $"Found {found}, but expected {expected}.");
    }
}
