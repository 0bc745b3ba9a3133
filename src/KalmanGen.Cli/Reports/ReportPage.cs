using KalmanGen.Cli.Output;
using KalmanGen.Cli.Running;
using MathNet.Numerics.Distributions;
using OxyPlot;

namespace KalmanGen.Cli.Reports;

/// <summary>The report of a run, as one offline page.</summary>
internal static class ReportPage
{
    // Plots stop here, which leaves room below 5 MB for the last one and for the tables.
    private const int MaxLength = 4_000_000;

    // Verdicts quote the names of tracks, which come from the log and may have any length.
    private const int MaxVerdictLength = 2000;
    private const int MaxTrackNameLength = 100;

    // 95% of a normal distribution lies within this many standard deviations.
    private const double NormalBound = 1.96;

    private const double TruthThickness = 0.8;

    public static string Render(Run run, Summary summary, bool hasDates)
    {
        List<string> body =
        [
            $"<p>{Html.Text(summary.Headline)}</p>",
            Html.Table(summary.Sensors.Headings, summary.Sensors.Rows),
            .. summary.Verdicts.Select(verdict => $"<p>{Html.Text(Short(verdict, MaxVerdictLength))}</p>"),
            summary.States is { } states ? Html.Table(states.Headings, states.Rows) : "",
            Legend(),
        ];

        int length = 0;
        int drawn = 0;
        foreach (var track in run.Tracks)
        {
            if (track.Plots is null || length >= MaxLength)
                break;

            foreach (var (title, charts) in Sections(run, track, hasDates))
            {
                if (length < MaxLength)
                    body.Add(RenderSection(title, charts, ref length));
            }

            drawn++;
        }

        if (drawn < run.Tracks.Count || length >= MaxLength)
        {
            string where = length >= MaxLength ? "within" : "after";
            body.Add($"<p>To keep this page small, plots stop {where} track {drawn} of {run.Tracks.Count}. The tables cover all.</p>");
        }

        return Html.Page($"{run.Model.Plan.Model.Spec.Type.Name}: report", body);
    }

    private static string Legend()
    {
        string[] keys =
        [
            Key(Chart.Estimate, "estimate, within ±2 standard deviations"),
            Key(Chart.Reading, "readings"),
            Key(Chart.Truth, "truth, if the log has it"),
            Key(Chart.Bound, "95% bounds"),
        ];
        return $"<p>{string.Join(" ", keys)}</p>";
    }

    private static IEnumerable<(string Title, IEnumerable<Chart> Charts)> Sections(Run run, Track track, bool hasDates)
    {
        var plots = track.Plots!;
        string quantity = hasDates ? "seconds" : "time";
        string timeAxis = plots.Origin == 0 ? "time" : $"{quantity} since {CsvWriter.Format(plots.Origin, hasDates)}";
        string ofTrack = track.Name.Length > 0 ? $" of {Short(track.Name, MaxTrackNameLength)}" : "";

        yield return ($"Estimates{ofTrack}", Estimates(run, plots, timeAxis));
        foreach (var (index, sensor) in track.Health.Sensors.Index())
        {
            if (!plots.Nis[index].IsEmpty)
                yield return ($"Sensor {sensor.Name}{ofTrack}", Sensor(plots, index, sensor, timeAxis));
        }
    }

    /// <summary>Draws charts until the length of all that are on the page reaches its limit.</summary>
    private static string RenderSection(string title, IEnumerable<Chart> charts, ref int length)
    {
        var figures = new List<string>();
        foreach (var chart in charts)
        {
            if (length >= MaxLength)
                break;

            figures.Add(chart.ToHtml());
            length += figures[^1].Length;
        }

        return $"<h2>{Html.Text(title)}</h2>\n<div class=\"charts\">\n{string.Join("\n", figures)}\n</div>";
    }

    private static string Short(string text, int most) => text.Length > most ? text[..most] + "…" : text;

    private static string Key(OxyColor colour, string meaning) =>
        $"<span style=\"color:rgb({colour.R},{colour.G},{colour.B})\">■</span> {meaning} &nbsp;";

    private static IEnumerable<DataPoint> OverTime(ThinnedPoints curve) =>
        curve.Points.Select(point => new DataPoint(point.Time, point.Middle));

    private static IEnumerable<DataPoint> OnMap(ThinnedPoints curve) => curve.Points.Select(point => new DataPoint(point.A, point.B));

    private static IEnumerable<Chart> Estimates(Run run, TrackPlots plots, string time)
    {
        var members = run.Model.Plan.Model.Spec.State.Struct.Vector;
        if (plots.Plane is var (x, y))
        {
            yield return new Chart($"Track: {members[y].Name} against {members[x].Name}", "", isMap: true)
                .Dots(OnMap(plots.MeasuredPath), Chart.Reading)
                .Line(OnMap(plots.TruePath), Chart.Truth, TruthThickness)
                .Line(OnMap(plots.EstimatedPath), Chart.Estimate);
        }

        foreach (var (i, member) in members.Index())
        {
            yield return new Chart(member.Name + (member.Unit is null ? "" : $" [{member.Unit.Text}]"), time)
                .Band([.. plots.Bands[i].Points], plots.Readings[i].Points.Concat(plots.Truth[i].Points).Select(point => point.A))
                .Dots(OverTime(plots.Readings[i]), Chart.Reading)
                .Line(OverTime(plots.Truth[i]), Chart.Truth, TruthThickness)
                .Line(OverTime(plots.Bands[i]), Chart.Estimate);
        }
    }

    private static IEnumerable<Chart> Sensor(TrackPlots plots, int index, SensorHealth health, string time)
    {
        int freedom = health.Components.Count;
        yield return new Chart("NIS", time)
            .Dots(OverTime(plots.Nis[index]), Chart.Estimate)
            .Bounds(ChiSquared.InvCDF(freedom, 0.025), ChiSquared.InvCDF(freedom, 0.975), plots.Nis[index].Points.Select(point => point.A));
        foreach (var (component, innovations) in health.Components.Zip(plots.Innovations[index]).Where(pair => pair.First.Count > 0))
        {
            double chance = NormalBound / Math.Sqrt(component.Count);
            yield return new Chart($"Innovations of {component.Name}, in standard deviations", time)
                .Dots(OverTime(innovations), Chart.Estimate)
                .Bounds(-NormalBound, NormalBound, innovations.Points.Select(point => point.A));
            yield return new Chart($"Autocorrelation of {component.Name}", "lag")
                .Bars(component.Autocorrelation)
                .Bounds(-chance, chance, component.Autocorrelation);
        }
    }
}
