using System.Text;

namespace KalmanGen.Generator.Emitting;

/// <summary>Collects indented lines of C#.</summary>
internal sealed class CodeWriter
{
    private readonly List<(int Depth, string Text)> _lines = [];
    private int _depth;

    /// <summary>Adds one or more lines, each keeping its own indentation.</summary>
    public void Line(string text) => _lines.AddRange(text.Split('\n').Select(line => (_depth, line.TrimEnd('\r'))));

    public void Lines(IEnumerable<string> lines)
    {
        foreach (string line in lines)
            Line(line);
    }

    /// <summary>Adds a blank line, unless one is there or a block has just opened.</summary>
    public void Gap()
    {
        if (_lines.Count > 0 && _lines[_lines.Count - 1].Text is not ("" or "{"))
            Line("");
    }

    /// <summary>Adds a member or a paragraph of statements, set off by a blank line.</summary>
    public void Paragraph(string text)
    {
        Gap();
        Line(text);
    }

    public void Block(string header, Action body)
    {
        Paragraph(header);
        Line("{");
        _depth++;
        body();
        _depth--;
        Line("}");
    }

    public void Append(CodeWriter other)
    {
        if (other._lines.Count > 0)
            Gap();
        _lines.AddRange(other._lines.Select(line => (line.Depth + _depth, line.Text)));
    }

    public override string ToString()
    {
        var text = new StringBuilder();
        foreach (var (depth, line) in _lines)
            text.Append(' ', line.Length == 0 ? 0 : 4 * depth).Append(line).Append('\n');
        return text.ToString();
    }
}
