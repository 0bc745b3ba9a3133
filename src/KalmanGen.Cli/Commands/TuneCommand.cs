using System.CommandLine;
using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen tune</c>.</summary>
internal static class TuneCommand
{
    public static Command Create(Terminal terminal)
    {
        var command = new Command("tune", "Finds the most likely values of some parameters, and prints them ready to paste.");
        var (source, logs) = (new ModelOptions(command), new LogOptions(command));
        var fit = new Option<string[]>("--fit")
        {
            Description = "The parameters to fit. Each starts from its value in the model or in --set, and one that starts above 0 stays there.",
            HelpName = "Name,Name",
            Required = true,
        };
        command.Options.Add(fit);
        command.SetAction(parsed =>
        {
            var model = source.Load(parsed, terminal);
            var settings = parsed.GetValue(fit)!.SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries)).Select(model.Parameters.FindReal).Distinct().ToList();
            using var merged = new MergedLog(logs.Paths(parsed), model.Plan.Model, model.Plan.UsesDt, logs.Settings(parsed), terminal);
            model.AnnouncePrior(terminal);
            var tracks = ReadTracks(merged);
            merged.ReportGaps();

            double Likelihood(IReadOnlyDictionary<string, double> values) => tracks.Sum(log => log.Replay(model.CreateFilter(values)));

            FreeParameter[] parameters = [.. settings.Select(setting => new FreeParameter(setting.Name, model.ValueOf(setting), IsPositive: model.ValueOf(setting) > 0))];
            var result = HostedModel.Blame("The fit failed", () => Tuning.Fit(Likelihood, parameters), Exit.Data);
            double before = Likelihood(parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Start));
            terminal.Out.WriteLine($"// Log-likelihood {result.LogLikelihood:F3}, from {before:F3}. Each ± is one standard error.");
            foreach (var (setting, fitted) in settings.Zip(result.Parameters))
                terminal.Out.WriteLine($"{setting.Declaration($"{fitted.Value:G6}")} // {(double.IsFinite(fitted.StandardError) ? $"± {fitted.StandardError:G4}" : "not determined by this log")}");
            terminal.Out.WriteLine("// " + string.Join(" ", result.Parameters.Select(fitted => $"--set {fitted.Name}={fitted.Value:G6}")));
        });
        return command;
    }

    private static List<Recording> ReadTracks(MergedLog merged)
    {
        var tracks = new Dictionary<string, (Recording Recording, decimal Origin, double[] Input)>();
        foreach (var row in merged.Rows())
        {
            if (!tracks.TryGetValue(row.Track, out var track))
                tracks[row.Track] = track = (new(), row.Time, new double[merged.InputSize]);

            foreach (var (number, values) in row.Samples)
            {
                if (number < 0)
                    row.HoldInput(values, track.Input);

                double[] kept = [.. number < 0 ? track.Input : values];
                track.Recording.Append((double)(row.Time - track.Origin), filter =>
                {
                    kept.CopyTo(filter.Sample(number), 0);
                    return number;
                });
            }
        }

        return [.. tracks.Values.Select(track => track.Recording)];
    }
}
