using System.ComponentModel;

namespace KalmanGen;

/// <summary>The matrices derived from a model and the steps that lead to them. The text is the same on every build.</summary>
public sealed class Derivation
{
    private readonly string _text;
    private readonly string _latex;

    /// <summary>For generated code.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public Derivation(string text, string latex)
    {
        _text = text;
        _latex = latex;
    }

    /// <summary>The derivation as plain text, with formulas in ordinary infix notation.</summary>
    public override string ToString() => _text;

    /// <summary>The derivation as a LaTeX fragment that needs only the <c>amsmath</c> package.</summary>
    public string ToLatex() => _latex;
}
