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
        static JsonArray List(IEnumerable<JsonNode?> items) => [.. items];
        JsonNode Entry(Expr entry) => entry.Op == Op.Number && double.IsFinite(entry.Value!.Value) ? entry.Value.Value : print(entry);

        var page = new JsonObject
        {
            ["model"] = explanation.Title,
            ["sections"] = List(
                explanation.Sections.Select(section => new JsonObject
                {
                    ["title"] = section.Title,
                    ["notes"] = List(section.Items.OfType<Paragraph>().Select(paragraph => (JsonNode)paragraph.Text)),
                    ["matrices"] = List(
                        section
                            .Items.OfType<Equation>()
                            .Select(equation => new JsonObject
                            {
                                ["name"] = equation.Name,
                                ["rows"] = List(equation.Rows.Select(name => (JsonNode)name)),
                                ["columns"] = List(equation.Columns.Select(name => (JsonNode)name)),
                                ["entries"] = List(equation.Rows.Select((_, i) => List(equation.Value.Row(i).Select(Entry)))),
                            })
                    ),
                    ["where"] = new JsonObject(
                        section
                            .Items.OfType<Abbreviation>()
                            .Select(name => KeyValuePair.Create<string, JsonNode?>(name.Symbol.Name, print(name.Value)))
                    ),
                })
            ),
        };
        if (code is not null)
            page["code"] = code;
        return page.ToJsonString(Options) + "\n";
    }
}
