using System.Text;

namespace KalmanGen.Generator.Emitting;

/// <summary>Collects indented lines of C#.</summary>
internal sealed class CodeWriter
{
    private const int IndentWidth = 4;

    private readonly StringBuilder _text = new();
    private int _depth;
    private bool _needsGap;

    /// <summary>Adds one or more lines, each keeping its own indentation.</summary>
    public void Line(string text)
    {
        foreach (string written in text.Split('\n'))
        {
            string line = written.TrimEnd('\r');
            if (line.Length > 0)
                _text.Append(' ', IndentWidth * _depth).Append(line);
            _text.Append('\n');
        }

        _needsGap = true;
    }

    public void Lines(IEnumerable<string> lines)
    {
        foreach (string line in lines)
            Line(line);
    }

    /// <summary>Adds a blank line, unless one has just been added or a block has just opened.</summary>
    public void Gap()
    {
        if (_needsGap)
            _text.Append('\n');
        _needsGap = false;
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
        _needsGap = false;
        _depth++;
        body();
        _depth--;
        Line("}");
    }

    public override string ToString() => _text.ToString();
}
