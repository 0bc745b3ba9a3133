using System.Net;

namespace KalmanGen.Cli.Output;

/// <summary>The frame of an offline page. It has no script, and its policy forbids any.</summary>
internal static class Html
{
    public static string Text(string text) => WebUtility.HtmlEncode(Terminal.Printable(text));

    public static string Table(IEnumerable<string> headings, IEnumerable<IEnumerable<string>> rows)
    {
        static string Row(string tag, IEnumerable<string> cells) =>
            $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Text(cell)}</{tag}>"))}</tr>\n";

        return $"<table>\n{Row("th", headings)}{string.Concat(rows.Select(row => Row("td", row)))}</table>";
    }

    public static string Page(string title, IEnumerable<string> body) =>
        $$"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{{Text(title)}}</title>
            <style>
            body { font: 16px/1.5 system-ui, sans-serif; color: #1f2933; background: #fff; }
            body { max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
            h2 { border-bottom: 1px solid #d9e2ec; margin-top: 2rem; }
            table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
            th, td { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #d9e2ec; }
            th:first-child, td:first-child { text-align: left; }
            pre, .formula { overflow-x: auto; }
            .formula { padding: .6rem 1rem; font-size: 1.1rem; }
            .formula table { display: inline-table; vertical-align: middle; margin: 0 0 0 .5rem; }
            .formula td, .formula th { border: 0; text-align: center; }
            .formula th { font-size: .75rem; font-weight: normal; color: #627d98; }
            .formula td { position: relative; }
            .formula td:first-child::before, .formula td:last-of-type::after {
              content: ""; position: absolute; top: 0; bottom: 0; width: .3rem; border: 0 solid;
            }
            .formula td:first-child::before { left: 0; border-left-width: 2px; }
            .formula td:last-of-type::after { right: 0; border-right-width: 2px; }
            .formula tr:nth-child(2) td::before, .formula tr:nth-child(2) td::after { border-top-width: 2px !important; }
            .formula tr:last-child td::before, .formula tr:last-child td::after { border-bottom-width: 2px !important; }
            .formula td + th { text-align: left; }
            .charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(30rem, 100%), 1fr)); gap: 1rem; }
            figure { margin: 0; }
            figcaption { font-weight: 600; }
            svg { width: 100%; height: auto; }
            </style>
            </head>
            <body>
            <h1>{{Text(title)}}</h1>
            {{string.Join("\n", body)}}
            </body>
            </html>

            """;
}
