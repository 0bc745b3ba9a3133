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

    public static string Render(Run run, Summary summary, bool hasDates)
    {
        List<string> body =
        [
            $"<p>{Html.Text(summary.Headline)}</p>",
            Html.Table(summary.Sensors.Headings, summary.Sensors.Rows),
            .. summary.Verdicts.Select(verdict => $"<p>{Html.Text(Short(verdict, 2000))}</p>"),
            summary.States is { } states ? Html.Table(states.Headings, states.Rows) : "",
            $"<p>{Key(Chart.Estimate, "estimate, within ±2 standard deviations")} {Key(Chart.Reading, "readings")} {Key(Chart.Truth, "truth, if the log has it")} {Key(Chart.Bound, "95% bounds")}</p>",
        ];
        var length = 0;
        var drawn = 0;
        foreach (var track in run.Tracks.TakeWhile(track => track.Plots is not null && length < MaxLength))
        {
            string time = track.Plots!.Origin == 0
                    ? "time"
                    : $"{(hasDates ? "seconds" : "time")} since {CsvWriter.Format(track.Plots.Origin, hasDates)}",
                of = track.Name.Length > 0 ? $" of {Short(track.Name, 100)}" : "";
            var groups = track
                .Health.Sensors.Index()
                .Where(sensor => !track.Plots.Nis[sensor.Index].IsEmpty)
                .Select(sensor => (Title: $"Sensor {sensor.Item.Name}{of}", Charts: Sensor(track.Plots, sensor.Index, sensor.Item, time)))
                .Prepend((Title: $"Estimates{of}", Charts: Estimates(run, track.Plots, time)));
            foreach (var (title, charts) in groups.TakeWhile(_ => length < MaxLength))
            {
                var figures = charts
                    .TakeWhile(_ => length < MaxLength)
                    .Select(chart => chart.ToHtml())
                    .Where(figure => (length += figure.Length) > 0);
                body.Add($"<h2>{Html.Text(title)}</h2>\n<div class=\"charts\">\n{string.Join("\n", figures)}\n</div>");
            }

            drawn++;
        }

        if (drawn < run.Tracks.Count || length >= MaxLength)
        {
            body.Add(
                $"<p>To keep this page small, plots stop {(length >= MaxLength ? "within" : "after")} track {drawn} of {run.Tracks.Count}. The tables cover all.</p>"
            );
        }
        return Html.Page($"{run.Model.Plan.Model.Spec.Type.Name}: report", body);
    }

    private static string Short(string text, int most) => text.Length > most ? text[..most] + "…" : text;

    private static string Key(OxyColor colour, string meaning) =>
        $"<span style=\"color:rgb({colour.R},{colour.G},{colour.B})\">■</span> {meaning} &nbsp;";

    private static IEnumerable<DataPoint> OverTime(Series series) =>
        series.Points.Select(point => new DataPoint(point.Time, (point.A + point.B) / 2));

    private static IEnumerable<DataPoint> OnMap(Series series) => series.Points.Select(point => new DataPoint(point.A, point.B));

    private static IEnumerable<Chart> Estimates(Run run, TrackPlots plots, string time)
    {
        var members = run.Model.Plan.Model.Spec.State.Struct.Vector;
        if (plots.Plane is var (x, y))
        {
            yield return new Chart($"Track: {members[y].Name} against {members[x].Name}", "", isMap: true)
                .Dots(OnMap(plots.Paths[1]), Chart.Reading)
                .Line(OnMap(plots.Paths[2]), Chart.Truth, 0.8)
                .Line(OnMap(plots.Paths[0]), Chart.Estimate);
        }

        foreach (var (i, member) in members.Index())
        {
            yield return new Chart(member.Name + (member.Unit is null ? "" : $" [{member.Unit.Text}]"), time)
                .Band([.. plots.Bands[i].Points], plots.Readings[i].Points.Concat(plots.Truth[i].Points).Select(point => point.A))
                .Dots(OverTime(plots.Readings[i]), Chart.Reading)
                .Line(OverTime(plots.Truth[i]), Chart.Truth, 0.8)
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
            double chance = 1.96 / Math.Sqrt(component.Count);
            yield return new Chart($"Innovations of {component.Name}, in standard deviations", time)
                .Dots(OverTime(innovations), Chart.Estimate)
                .Bounds(-1.96, 1.96, innovations.Points.Select(point => point.A));
            yield return new Chart($"Autocorrelation of {component.Name}", "lag")
                .Bars(component.Autocorrelation)
                .Bounds(-chance, chance, component.Autocorrelation);
        }
    }
}
