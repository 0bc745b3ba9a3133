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
        string verb = run.Smooths ? "Smoothed" : "Filtered";
        string ofTracks = tracks.Count > 1 ? $" of {tracks.Count} tracks" : "";
        string headline =
            $"{verb} {run.Rows} rows{ofTracks} with {run.Model.Plan.Model.Spec.Type.Name}. "
            + $"Log-likelihood {tracks.Sum(track => track.LogLikelihood):F6}.";
        return new Summary(headline, SensorSheet(tracks), Judge(tracks), StateSheet(run, tracks));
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

    private static Sheet SensorSheet(List<Track> tracks)
    {
        string[] headings = ["Sensor", .. Statuses.Select(status => status.ToString()), "NIS per dimension"];
        var rows = new List<string[]>();
        foreach (var sensor in tracks.SelectMany(track => track.Health.Sensors).GroupBy(health => health.Name))
        {
            var counts = Statuses.Select(status => $"{sensor.Sum(health => health.Count(status))}");
            rows.Add([sensor.Key, .. counts, MeanNis(sensor)]);
        }

        return new Sheet(headings, rows);
    }

    // The mean over all applied readings of one sensor, in whichever track.
    private static string MeanNis(IEnumerable<SensorHealth> perTrack)
    {
        var used = perTrack.Where(health => health.Count(UpdateStatus.Applied) > 0).ToList();
        if (used.Count == 0)
            return "";

        double total = used.Sum(health => health.Nis.Mean * health.Count(UpdateStatus.Applied));
        return $"{total / used.Sum(health => health.Count(UpdateStatus.Applied)):G3}";
    }

    private static List<string> VerdictsOn(Track track)
    {
        var sensors = track.Health.Sensors.Where(sensor => Statuses.Any(status => sensor.Count(status) > 0));
        List<string> verdicts = [.. sensors.Select(sensor => sensor.Verdict), .. track.Health.OwnFaults()];
        if (track.StepsWithoutInput > 0)
            verdicts.Add($"The first {track.StepsWithoutInput} steps came before the input was known, and took it as 0.");
        return verdicts;
    }

    // A verdict that several tracks share is given once.
    private static List<string> Judge(List<Track> tracks)
    {
        if (tracks is [var only])
            return VerdictsOn(only);

        var all = tracks.SelectMany(VerdictsOn, (track, verdict) => (Verdict: verdict, track.Name));
        var groups = all.GroupBy(entry => entry.Verdict, entry => entry.Name).ToList();
        var lines = new List<string>();
        foreach (var names in groups.Take(MaxVerdicts))
            lines.Add(names.Count() > 1 ? $"{names.Count()} tracks: {names.Key}" : $"Track {names.First()}: {names.Key}");
        if (groups.Count > MaxVerdicts)
            lines.Add($"And {groups.Count - MaxVerdicts} more.");
        return lines;
    }

    private static Sheet? StateSheet(Run run, List<Track> tracks)
    {
        string Rms(Func<TruthErrors, (double Squares, long Count)> pick)
        {
            long count = tracks.Sum(track => pick(track.Errors).Count);
            double squares = tracks.Sum(track => pick(track.Errors).Squares);
            return count > 0 ? $"{Math.Sqrt(squares / count):G4}" : "";
        }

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
