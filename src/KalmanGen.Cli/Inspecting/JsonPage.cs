using System.Text.Json;
using System.Text.Json.Nodes;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Inspecting;

/// <summary>A derivation as JSON. An entry of a matrix is a number where it is one, and otherwise its formula as a string.</summary>
internal static class JsonPage
{
    private static readonly JsonSerializerOptions Options = new()
    {
        WriteIndented = true,
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public static string Render(Explanation explanation, string? code)
    {
        var print = FormulaPrinter.Create();
        var sections = explanation.Sections.Select(section => Describe(section, print));
        var page = new JsonObject { ["model"] = explanation.Title, ["sections"] = List(sections) };
        if (code is not null)
            page["code"] = code;
        return page.ToJsonString(Options) + "\n";
    }

    private static JsonArray List(IEnumerable<JsonNode?> items) => [.. items];

    private static JsonArray Texts(IEnumerable<string> texts) => List(texts.Select(text => (JsonNode)text));

    private static JsonObject Describe(Section section, Func<Expr, string> print)
    {
        var meanings = new JsonObject();
        foreach (var abbreviation in section.Items.OfType<Abbreviation>())
            meanings.Add(abbreviation.Symbol.Name, print(abbreviation.Value));

        return new()
        {
            ["title"] = section.Title,
            ["notes"] = Texts(section.Items.OfType<Paragraph>().Select(paragraph => paragraph.Text)),
            ["matrices"] = List(section.Items.OfType<Equation>().Select(equation => Describe(equation, print))),
            ["where"] = meanings,
        };
    }

    private static JsonObject Describe(Equation equation, Func<Expr, string> print)
    {
        JsonNode Entry(Expr entry) => entry.Op == Op.Number && double.IsFinite(entry.Value!.Value) ? entry.Value.Value : print(entry);

        return new()
        {
            ["name"] = equation.Name,
            ["rows"] = Texts(equation.Rows),
            ["columns"] = Texts(equation.Columns),
            ["entries"] = List(equation.Rows.Select((_, i) => List(equation.Value.Row(i).Select(Entry)))),
        };
    }
}
