using Spectre.Console;

namespace KalmanGen.Cli.Running;

/// <summary>Rows of text under headings.</summary>
internal sealed record Sheet(string[] Headings, List<string[]> Rows);

/// <summary>What a run came to, for the terminal and for the report.</summary>
internal sealed record Summary(string Headline, Sheet Sensors, List<string> Verdicts, Sheet? States)
{
    private const int MaxVerdicts = 20;

    private static readonly UpdateStatus[] Statuses =
    [
        UpdateStatus.Applied,
        UpdateStatus.Rejected,
        UpdateStatus.Missing,
        UpdateStatus.Invalid,
    ];

    public static Summary Of(Run run)
    {
        var tracks = run.Tracks.ToList();
        var sensors = tracks
            .SelectMany(track => track.Health.Sensors)
            .GroupBy(
                sensor => sensor.Name,
                (name, all) =>
                    (string[])
                        [
                            name,
                            .. Statuses.Select(status => $"{all.Sum(sensor => sensor.Count(status))}"),
                            all.Where(sensor => sensor.Count(UpdateStatus.Applied) > 0).ToList() is [_, ..] used
                                ? $"{used.Sum(sensor => sensor.Nis.Mean * sensor.Count(UpdateStatus.Applied)) / used.Sum(sensor => sensor.Count(UpdateStatus.Applied)):G3}"
                                : "",
                        ]
            );
        return new(
            $"{(run.Smooths ? "Smoothed" : "Filtered")} {run.Rows} rows{(tracks.Count > 1 ? $" of {tracks.Count} tracks" : "")} with {run.Model.Plan.Model.Spec.Type.Name}. "
                + $"Log-likelihood {tracks.Sum(track => track.LogLikelihood):F6}.",
            new(["Sensor", .. Statuses.Select(status => status.ToString()), "NIS per dimension"], [.. sensors]),
            Judge(tracks),
            StateSheet(run, tracks)
        );
    }

    public void Write(IAnsiConsole console)
    {
        void Show(Sheet sheet)
        {
            var table = new Table().Border(TableBorder.Rounded);
            foreach (var (i, heading) in sheet.Headings.Index())
                table.AddColumn(new TableColumn(new Text(heading)) { Alignment = i == 0 ? Justify.Left : Justify.Right });
            sheet.Rows.ForEach(row => table.AddRow(row.Select(cell => new Text(cell))));
            console.Write(table);
        }

        console.WriteLine(Headline);
        Show(Sensors);
        Verdicts.ForEach(verdict => console.WriteLine(Terminal.Printable(verdict)));
        if (States is not null)
            Show(States);
    }

    private static List<string> Judge(List<Track> tracks)
    {
        static IEnumerable<string> Lines(Track track) =>
            track
                .Health.Sensors.Where(sensor => Statuses.Any(status => sensor.Count(status) > 0))
                .Select(sensor => sensor.Verdict)
                .Concat(track.Health.OwnFaults())
                .Concat(
                    track.StepsWithoutInput > 0
                        ? [$"The first {track.StepsWithoutInput} steps came before the input was known, and took it as 0."]
                        : []
                );

        if (tracks is [var only])
            return [.. Lines(only)];

        var verdicts = tracks
            .SelectMany(track => Lines(track).Select(line => (line, track.Name)))
            .GroupBy(
                entry => entry.line,
                (line, entries) => entries.Count() > 1 ? $"{entries.Count()} tracks: {line}" : $"Track {entries.First().Name}: {line}"
            )
            .ToList();
        return
        [
            .. verdicts.Take(MaxVerdicts),
            .. verdicts.Count > MaxVerdicts ? [$"And {verdicts.Count - MaxVerdicts} more."] : Array.Empty<string>(),
        ];
    }

    private static Sheet? StateSheet(Run run, List<Track> tracks)
    {
        string Rms(Func<TruthErrors, (double Squares, long Count)> pick) =>
            tracks.Sum(track => pick(track.Errors).Count) is > 0 and var count
                ? $"{Math.Sqrt(tracks.Sum(track => pick(track.Errors).Squares) / count):G4}"
                : "";

        (string Heading, Func<int, string> Cell)[] columns =
        [
            ("State", i => run.Model.States[i]),
            ("Last estimate", i => tracks is [var only] ? $"{only.Last.Mean[i]:G10}" : ""),
            ("Std", i => tracks is [var only] ? $"{only.Last.Deviation(i):G4}" : ""),
            ("RMS error before filtering", i => Rms(errors => errors.Readings[i])),
            ("RMS error after", i => Rms(errors => errors.Estimates[i])),
        ];
        var states = Enumerable.Range(0, run.Model.States.Length);
        var shown = Array.FindAll(columns, column => states.Any(i => column.Cell(i).Length > 0));
        return shown.Length == 1
            ? null
            : new([.. shown.Select(column => column.Heading)], [.. states.Select(i => shown.Select(column => column.Cell(i)).ToArray())]);
    }
}
