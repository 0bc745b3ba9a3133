using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation as a whole LaTeX document.</summary>
internal static class LatexPage
{
    public static string Render(Explanation explanation, string? code)
    {
        // The code is escaped like any other text, since it could close a verbatim environment.
        var lines = code
            ?.Split('\n')
            .Select(line => $@"\mbox{{}}\hspace*{{{line.Length - line.TrimStart().Length}ex}}{LatexPrinter.Prose(line.TrimStart())}\par");
        string listing = lines is null
            ? ""
            : $"\\subsection*{{Generated code}}\n{{\\ttfamily\\scriptsize\\raggedright\\parskip=0pt\n{string.Join("\n", lines)}\n}}\n";
        return $$"""
            \documentclass{article}
            \usepackage{amsmath}
            \usepackage[landscape,margin=2cm]{geometry}
            \setlength{\parindent}{0pt}
            \setlength{\parskip}{0.6em}
            \begin{document}
            {{new LatexRenderer(new TextRenderer()).Render(explanation)}}{{listing}}\end{document}

            """;
    }
}
