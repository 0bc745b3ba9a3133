using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.MatrixText;

/// <summary>Parses matrix text by recursive descent, with MATLAB's rules. The whole text reads as if it stood in square brackets.</summary>
internal sealed class Parser
{
    private readonly List<Token> _tokens;
    private int _position;
    private int _depth;

    // In square brackets, spaces separate entries and line breaks separate rows. In parentheses neither does.
    private bool _inRows = true;

    private Parser(List<Token> tokens) => _tokens = tokens;

    private Token Next
    {
        get
        {
            if (!_inRows)
                SkipLineBreaks();
            return _tokens[_position];
        }
    }

    public static Syntax Parse(TextSpec text)
    {
        if (text.Text.Length > Limits.TextLength)
        {
            throw new FindingException(
                Rule.Limit,
                text.Place,
                $"The text has {Invariant.Text(text.Text.Length)} characters, but the limit is {Invariant.Text(Limits.TextLength)}."
            );
        }

        var parser = new Parser(new Lexer(text.Text, text.Site).Scan());
        var rows = parser.Rows();
        if (parser.Next.Kind != TokenKind.End)
            throw Unexpected(parser.Next, "an entry");
        if (rows.Count == 0)
            throw new FindingException(Rule.Syntax, text.Place, "The text is empty, but a matrix was expected.");
        return new RowsSyntax(rows, new(text.Site, 0, text.Text.Length));
    }

    private static FindingException Unexpected(Token found, string expected) =>
        new(Rule.Syntax, found.Place, $"Found {found.Description}, but expected {expected}.");

    private List<IReadOnlyList<Syntax>> Rows()
    {
        var rows = new List<IReadOnlyList<Syntax>>();
        var row = new List<Syntax>();
        while (true)
        {
            bool closes = Next.Kind == TokenKind.End || Next.Is("]");
            if (closes || Next.Kind == TokenKind.LineBreak || Next.Is(";"))
            {
                if (row.Count > 0)
                    rows.Add(row);
                if (closes)
                    return rows;

                row = [];
                Take();
                continue;
            }

            row.Add(Sum());
            if (Next.Is(","))
                Take();
            else if (!Next.AfterSpace && (Next.Kind is TokenKind.Name or TokenKind.Number || Next.Is("(", "[")))
                throw Unexpected(Next, "an operator such as * or a separator before it");
        }
    }

    // The grammar's rules follow, from the loosest operator to the tightest.
    private Syntax Sum() => Chain(Product, () => Next.Is("+", "-") && !SignStartsEntry());

    // As in MATLAB, "1 -2" is two entries, while "1 - 2" and "1-2" are one.
    private bool SignStartsEntry() =>
        _inRows && Next.AfterSpace && _tokens[_position + 1] is { AfterSpace: false, Kind: not TokenKind.LineBreak };

    private Syntax Product() => Chain(() => Signed(Power), () => Next.Is("*", "/", ".*", "./"));

    private Syntax Chain(Func<Syntax> operand, Func<bool> atOperator)
    {
        var first = operand();
        var rest = new List<(Token, Syntax Operand)>();
        while (atOperator())
        {
            var symbol = Take();
            SkipLineBreaks();
            rest.Add((symbol, operand()));
        }

        return rest.Count == 0 ? first : new ChainSyntax(first, rest, first.Place.Through(rest[rest.Count - 1].Operand.Place));
    }

    private Syntax Signed(Func<Syntax> operand)
    {
        if (!Next.Is("+", "-"))
            return operand();

        var sign = Take();
        var value = Nested(sign, _inRows, () => Signed(operand));
        return sign.Is("+") ? value : new NegateSyntax(value, sign.Place.Through(value.Place));
    }

    private Syntax Power()
    {
        var value = Transposed(Primary());
        if (!Next.Is("^", ".^"))
            return value;

        var symbol = Take();
        var exponent = Signed(Primary);
        var power = Transposed(new ChainSyntax(value, [(symbol, exponent)], value.Place.Through(exponent.Place)));
        if (Next.Is("^", ".^"))
        {
            const string Message = "a^b^c means (a^b)^c in MATLAB and a^(b^c) in a textbook. Add parentheses.";
            throw new FindingException(Rule.Syntax, Next.Place, Message);
        }

        return power;
    }

    private Syntax Transposed(Syntax value)
    {
        var place = value.Place;
        bool isTransposed = false;
        while (Next.Is("'", ".'"))
        {
            place = place.Through(Take().Place);
            isTransposed = !isTransposed;
        }

        return isTransposed ? new TransposeSyntax(value, place) : value;
    }

    private Syntax Primary()
    {
        var token = Take();
        if (token.Kind == TokenKind.Number)
            return new NumberSyntax(token.Text, token.Place);
        if (token.Kind == TokenKind.Name)
        {
            bool isCall = Next.Is("(") && !(_inRows && Next.AfterSpace);
            return isCall ? Nested(Take(), inRows: false, () => Call(token)) : new NameSyntax(token.Text, token.Place);
        }

        if (token.Is("("))
            return Nested(token, inRows: false, () => Sum() with { Place = token.Place.Through(Close(")")) });
        if (token.Is("["))
            return Nested(token, inRows: true, () => new RowsSyntax(Rows(), token.Place.Through(Close("]"))));
        throw Unexpected(token, "a number, a name or a bracket");
    }

    private CallSyntax Call(Token name)
    {
        var arguments = new List<Syntax>();
        if (!Next.Is(")"))
            arguments.Add(Sum());
        while (Next.Is(","))
        {
            Take();
            arguments.Add(Sum());
        }

        return new CallSyntax(name, arguments, name.Place.Through(Close(")")));
    }

    private Place Close(string bracket)
    {
        if (Next.Is(bracket))
            return Take().Place;

        bool hasMoreEntries = bracket == ")" && Next.Kind != TokenKind.End && !Next.Is("]");
        throw Unexpected(Next, hasMoreEntries ? "')'. A matrix within parentheses needs square brackets" : $"'{bracket}'");
    }

    private Syntax Nested(Token opener, bool inRows, Func<Syntax> parse)
    {
        if (++_depth > Limits.Nesting)
        {
            throw new FindingException(
                Rule.Limit,
                opener.Place,
                $"The text is nested more than {Invariant.Text(Limits.Nesting)} deep, which is the limit."
            );
        }

        bool outer = _inRows;
        _inRows = inRows;
        var result = parse();
        _inRows = outer;
        _depth--;
        return result;
    }

    private Token Take() => Next.Kind == TokenKind.End ? Next : _tokens[_position++];

    private void SkipLineBreaks()
    {
        while (_tokens[_position].Kind == TokenKind.LineBreak)
            _position++;
    }
}
