using System.CommandLine;
using KalmanGen.Cli.Inspecting;
using KalmanGen.Cli.Output;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen inspect</c>.</summary>
internal static class InspectCommand
{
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
            var explanation = Workings.Explain(model, step, digits: parsed.GetValue(format) == "json" ? 17 : 6);
            string? generated = parsed.GetValue(code) ? model.Built.Source : null;

            using var files = new OutputFiles(model.Built.Files, terminal);
            var writer = files.Open(parsed.GetValue(output) ?? "-");
            switch (parsed.GetValue(format))
            {
                case "text":
                    TerminalPage.Write(
                        terminal with
                        {
                            Out = writer,
                            OutIsScreen = terminal.OutIsScreen && writer == terminal.Out,
                        },
                        writer,
                        explanation,
                        generated
                    );
                    break;
                case var other:
                    writer.Write(
                        other switch
                        {
                            "markdown" => MarkdownPage.Render(explanation, generated),
                            "latex" => LatexPage.Render(explanation, generated),
                            "html" => HtmlPage.Render(explanation, generated),
                            _ => JsonPage.Render(explanation, generated),
                        }
                    );
                    break;
            }

            files.Commit();
        });
        return command;
    }
}
