using System.CommandLine;
using System.Globalization;
using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Running;
using KalmanGen.Fitting;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen tune</c>.</summary>
internal static class TuneCommand
{
    private const int MaxOutliersNamed = 10;

    // Values are printed with at least this many digits, and with more where their standard error is smaller than that.
    private const int LeastDigits = 6;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("tune", "Finds the most likely values of some parameters, and prints them ready to paste.");
        var source = new ModelOptions(command);
        var logs = new LogOptions(command);
        var fit = new Option<string[]>("--fit")
        {
            Description =
                "The parameters to fit. Each starts from its value in the model or in --set, and one that starts above 0 stays there.",
            HelpName = "Name,Name",
            Required = true,
        };
        command.Options.Add(fit);
        command.SetAction(parsed =>
        {
            var model = source.Load(parsed, terminal);
            var settings = parsed
                .GetValue(fit)!
                .SelectMany(list => list.Split(',', StringSplitOptions.TrimEntries))
                .Select(model.Parameters.FindReal)
                .Distinct()
                .ToList();
            using var merged = new MergedLog(logs.Paths(parsed), model.Plan.Model, model.Plan.UsesDt, logs.Settings(parsed), terminal);
            model.AnnouncePrior(terminal);
            var tracks = ReadTracks(merged, model);
            merged.ReportGaps();

            var trial = new Trial(tracks.ConvertAll(track => track.Recording), values => model.CreateFilter(values));
            FreeParameter[] parameters =
            [
                .. settings.Select(setting => new FreeParameter(
                    setting.Name,
                    model.ValueOf(setting),
                    IsPositive: model.ValueOf(setting) > 0
                )),
            ];
            var result = HostedModel.Blame("The fit failed", () => Tuning.Fit(trial, parameters), Exit.Data);
            var firstGuess = parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Start);
            double before = HostedModel.Blame("The fit failed", () => trial.LogLikelihood(firstGuess, [.. result.Outliers]), Exit.Data);

            NoteOutliers(terminal, result, [.. tracks.SelectMany(track => track.Sources)], model);
            terminal.Out.WriteLine($"// Log-likelihood {result.LogLikelihood:F3}, from {before:F3}. Each ± is one standard error.");
            foreach (var (setting, fitted) in settings.Zip(result.Parameters))
                terminal.Out.WriteLine($"{setting.Declaration(Digits(fitted))} // {Uncertainty(fitted)}");
            terminal.Out.WriteLine("// " + string.Join(" ", result.Parameters.Select(fitted => $"--set {fitted.Name}={Digits(fitted)}")));
        });
        return command;
    }

    private static string Digits(FittedParameter fitted)
    {
        double needed = Math.Ceiling(Math.Log10(Math.Abs(fitted.Value) / fitted.StandardError)) + 2;
        int digits = needed > LeastDigits ? (int)Math.Min(needed, 17) : LeastDigits;
        return fitted.Value.ToString($"G{digits}", CultureInfo.InvariantCulture);
    }

    private static string Uncertainty(FittedParameter fitted)
    {
        if (fitted.IsAtLimit)
            return "at a limit: the likelihood is highest at this end of its range";
        return double.IsFinite(fitted.StandardError) ? $"± {fitted.StandardError:G4}" : "not determined by this log";
    }

    private static void NoteOutliers(Terminal terminal, Tuning result, List<SampleSource> sources, HostedModel model)
    {
        var sensors = model.CreateFilter().Layout.Sensors;
        foreach (var source in result.Outliers.Take(MaxOutliersNamed).Select(index => sources[index]))
            terminal.Note($"{source.File}({source.Line}): the {sensors[source.Number].Name} reading is an outlier, and was left out.");
        if (result.Outliers.Count > MaxOutliersNamed)
            terminal.Note($"{result.Outliers.Count} outliers were left out in all.");
    }

    private static List<RecordedTrack> ReadTracks(MergedLog merged, HostedModel model)
    {
        var layout = model.CreateFilter().Layout;
        var tracks = new Dictionary<string, RecordedTrack>();
        foreach (var row in merged.Rows())
        {
            if (!tracks.TryGetValue(row.Track, out var track))
            {
                track = new(model, layout, row.Time);
                tracks[row.Track] = track;
            }

            track.Add(row);
        }

        return [.. tracks.Values];
    }

    /// <summary>Where a sample stands in the logs, and the number of its sensor, or −1 for the input.</summary>
    private readonly record struct SampleSource(string File, int Line, int Number);

    private sealed class RecordedTrack(HostedModel model, ModelLayout layout, decimal origin)
    {
        private readonly WidePrior _widePrior = new(model, layout);

        public Recording Recording { get; } = new();

        public List<SampleSource> Sources { get; } = [];

        public void Add(Row row)
        {
            foreach (var (number, values) in row.Samples)
            {
                double[] kept = [.. number < 0 ? row.CheckedInput(values) : values];
                bool centres = number >= 0 && _widePrior.IsMovedBy(number, values);
                Sources.Add(new(row.File, row.Line, number));
                Recording.Append((double)(row.Time - origin), playback =>
                {
                    kept.CopyTo(playback.Filter.Sample(number), 0);
                    if (centres)
                        _widePrior.Centre(playback, number);
                    return number;
                });
            }
        }
    }
}
