using System.CommandLine;
using KalmanGen.Cli.Inspecting;
using KalmanGen.Cli.Output;
using KalmanGen.Generator.Explaining;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen inspect</c>.</summary>
internal static class InspectCommand
{
    // People read six digits, and seventeen give a program the exact double.
    private const int ShownDigits = 6;
    private const int ExactDigits = 17;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("inspect", "Shows the worked derivation of a model, its matrices in numbers, and its steady state.");
        var source = new ModelOptions(command);
        var dt = new Option<string>("--dt")
        {
            Description = "The step for the numbers and the steady state, in seconds.",
            DefaultValueFactory = _ => "0.1",
        };
        var format = new Option<string>("--format")
        {
            Description = "How to set it.",
            DefaultValueFactory = _ => "text",
        }.AcceptOnlyFromAmong("text", "markdown", "latex", "html", "json");
        var code = new Option<bool>("--code") { Description = "Adds the generated C#." };
        var output = new Option<string>("--out") { Description = "Writes to a file instead of standard output.", HelpName = "file" };
        Array.ForEach<Option>([dt, format, code, output], command.Options.Add);
        command.SetAction(parsed =>
        {
            double step = Tool.Step(parsed.GetValue(dt)!);
            var model = source.Load(parsed, terminal);
            string chosenFormat = parsed.GetValue(format)!;
            var explanation = Workings.Explain(model, step, digits: chosenFormat == "json" ? ExactDigits : ShownDigits);
            string? generated = parsed.GetValue(code) ? model.Built.Source : null;

            using var files = new OutputFiles(model.Built.Files, terminal);
            var writer = files.Open(parsed.GetValue(output) ?? "-");
            if (chosenFormat == "text")
            {
                var target = terminal with { Out = writer, OutIsScreen = terminal.OutIsScreen && writer == terminal.Out };
                TerminalPage.Write(target, writer, explanation, generated);
            }
            else
            {
                writer.Write(Render(chosenFormat, explanation, generated));
            }

            files.Commit();
        });
        return command;
    }

    private static string Render(string format, Explanation explanation, string? code) =>
        format switch
        {
            "markdown" => MarkdownPage.Render(explanation, code),
            "latex" => LatexPage.Render(explanation, code),
            "html" => HtmlPage.Render(explanation, code),
            _ => JsonPage.Render(explanation, code),
        };
}
