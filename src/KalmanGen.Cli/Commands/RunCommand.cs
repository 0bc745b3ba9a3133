using System.CommandLine;
using KalmanGen.Cli.Inspecting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Cli.Reports;
using KalmanGen.Cli.Running;
using KalmanGen.Generator.Explaining;
using Spectre.Console;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen run</c>.</summary>
internal static class RunCommand
{
    // A shorter log is done before a progress bar could be read.
    private const long FewestBytesForProgress = 1 << 20;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("run", "Filters logs with a model, and says how well the two agree.");
        var source = new ModelOptions(command);
        var logs = new LogOptions(command);
        var smooth = new Option<bool>("--smooth")
        {
            Description = "Estimates each state from all of the data. This keeps the run in memory.",
        };
        var output = new Option<string>("--out") { Description = "Writes the estimates as CSV; - is standard output.", HelpName = "file" };
        var report = new Option<string>("--report") { Description = "Writes plots as one offline HTML page.", HelpName = "file" };
        var explain = new Option<bool>("--explain") { Description = "Prints the derivation before the summary." };
        Array.ForEach<Option>([smooth, output, report, explain], command.Options.Add);
        command.SetAction(parsed =>
        {
            var paths = logs.Paths(parsed);
            var settings = logs.Settings(parsed);
            var model = source.Load(parsed, terminal);
            using var files = new OutputFiles([.. model.Built.Files, .. paths], terminal);
            using var merged = new MergedLog(paths, model.Plan.Model, model.Plan.UsesDt, settings, terminal);
            model.AnnouncePrior(terminal);

            var estimates = parsed.GetValue(output) is { } csv ? files.Open(csv) : null;
            var page = parsed.GetValue(report) is { } html ? files.Open(html) : null;
            Run run;
            using (var rows = estimates is null ? null : new EstimateWriter(estimates, model.States, settings.By, merged.HasDates))
            {
                run = new(model, parsed.GetValue(smooth), rows, plots: page is not null);
                WithProgress(terminal, merged, writesToOut: estimates == terminal.Out, () => run.Feed(merged));
            }

            merged.ReportGaps();
            var summary = Summary.Of(run);
            page?.Write(ReportPage.Render(run, summary, merged.HasDates));
            files.Commit();

            // The summary must not be mixed into results that go to standard output.
            var writer = estimates == terminal.Out || page == terminal.Out ? terminal.Error : terminal.Out;
            if (parsed.GetValue(explain))
                TerminalPage.Write(terminal, writer, Explainer.Explain(model.Plan), code: null);
            summary.Write(terminal.Console(writer));
            if (estimates is null && page is null)
                writer.WriteLine("\nAdd --out estimates.csv for the estimate at each time, or --report report.html for plots.");
        });
        return command;
    }

    private static void WithProgress(Terminal terminal, MergedLog log, bool writesToOut, Action work)
    {
        if (!terminal.ErrorIsScreen || (writesToOut && terminal.OutIsScreen) || log.Length < FewestBytesForProgress)
        {
            work();
            return;
        }

        terminal
            .Console(terminal.Error)
            .Progress()
            .AutoClear(true)
            .Start(context =>
            {
                var task = context.AddTask("Filtering", maxValue: log.Length);
                log.Progress = position => task.Value = position;
                work();
            });
    }
}
