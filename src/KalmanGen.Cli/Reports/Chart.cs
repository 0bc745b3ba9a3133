using System.Text.RegularExpressions;
using KalmanGen.Cli.Output;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace KalmanGen.Cli.Reports;

/// <summary>One plot, as inline SVG. The user's names stand in its HTML caption, never in the drawing.</summary>
internal sealed partial class Chart
{
    public static readonly OxyColor Estimate = OxyColor.Parse("#1c64b4"),
        Reading = OxyColor.Parse("#e07b16"),
        Truth = OxyColor.Parse("#1f2933"),
        Bound = OxyColor.Parse("#c62828");

    private readonly PlotModel _plot = new()
    {
        PlotAreaBorderColor = OxyColor.Parse("#bcccdc"),
        DefaultFont = "sans-serif",
        Padding = new(14, 8, 14, 4),
    };
    private readonly string _caption;
    private readonly LinearAxis _vertical;

    public Chart(string caption, string across, bool isMap = false)
    {
        static LinearAxis Axis(AxisPosition position) =>
            new()
            {
                Position = position,
                MajorGridlineStyle = LineStyle.Solid,
                MajorGridlineColor = OxyColor.Parse("#eef2f6"),
                MinorTickSize = 0,
                StringFormat = "G8",
            };

        _caption = caption;
        _vertical = Axis(AxisPosition.Left);
        _plot.PlotType = isMap ? PlotType.Cartesian : PlotType.XY;
        _vertical.IntervalLength = 35;
        _plot.Axes.Add(Axis(AxisPosition.Bottom));
        _plot.Axes[0].Title = across;
        _plot.Axes.Add(_vertical);
    }

    public Chart Line(IEnumerable<DataPoint> points, OxyColor colour, double thickness = 1.5)
    {
        _plot.Series.Add(
            new LineSeries
            {
                ItemsSource = points.ToList(),
                Color = colour,
                StrokeThickness = thickness,
                MinimumSegmentLength = 0,
            }
        );
        return this;
    }

    public Chart Dots(IEnumerable<DataPoint> points, OxyColor colour)
    {
        _plot.Series.Add(
            new ScatterSeries
            {
                ItemsSource = points.Select(point => new ScatterPoint(point.X, point.Y)).ToList(),
                MarkerType = MarkerType.Circle,
                MarkerSize = 1.3,
                MarkerFill = colour,
            }
        );
        return this;
    }

    /// <summary>An estimate within its band. The first bands, which are as wide as the prior, do not set the scale.</summary>
    public Chart Band(IReadOnlyList<Point> band, IEnumerable<double> others)
    {
        var area = new AreaSeries
        {
            Fill = OxyColor.FromAColor(55, Estimate),
            StrokeThickness = 0,
            MinimumSegmentLength = 0,
        };
        area.Points.AddRange(band.Select(point => new DataPoint(point.Time, point.A)));
        area.Points2.AddRange(band.Select(point => new DataPoint(point.Time, point.B)));
        _plot.Series.Add(area);
        if (band.Count > 0)
        {
            double usual = band.Select(point => point.B - point.A).Order().ElementAt(band.Count * 9 / 10) / 2;
            var shown = band.Select(point => (point.A + point.B) / 2)
                .SelectMany(middle => new[] { middle - 1.2 * usual, middle + 1.2 * usual })
                .Concat(others)
                .ToList();
            Range(shown.Min(), shown.Max());
        }

        return this;
    }

    public Chart Bars(IEnumerable<double> heights)
    {
        _plot.Series.Add(
            new StemSeries
            {
                ItemsSource = heights.Select((height, i) => new DataPoint(i + 1, height)).ToList(),
                Color = Estimate,
                StrokeThickness = 8,
            }
        );
        (_plot.Axes[0].Minimum, _plot.Axes[0].Maximum, _plot.Axes[0].MajorStep) = (0.5, heights.Count() + 0.5, 1);
        return this;
    }

    /// <summary>Dashed lines at two levels, both of which stay in view together with the values.</summary>
    public Chart Bounds(double low, double high, IEnumerable<double> values)
    {
        foreach (double level in new[] { low, high })
        {
            _plot.Annotations.Add(
                new LineAnnotation
                {
                    Type = LineAnnotationType.Horizontal,
                    Y = level,
                    Color = Bound,
                    LineStyle = LineStyle.Dash,
                }
            );
        }
        Range(values.Append(low).Min(), values.Append(high).Max());
        return this;
    }

    public string ToHtml()
    {
        string svg = SvgExporter.ExportToString(_plot, 540, 250, isDocument: false);
        svg = Root()
            .Replace(
                LongFraction().Replace(svg[svg.IndexOf("<svg", StringComparison.Ordinal)..], "$1"),
                "<svg viewBox=\"0 0 540 250\" role=\"img\">",
                1
            );

        // Each drawing numbers its clip paths from 1, but ids are shared by the whole page.
        string prefix =
            "clip" + Convert.ToHexStringLower(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(svg)))[..8];
        svg = svg.Replace("id=\"clipPath", $"id=\"{prefix}", StringComparison.Ordinal)
            .Replace("#clipPath", "#" + prefix, StringComparison.Ordinal);
        return $"<figure><figcaption>{Html.Text(_caption)}</figcaption>{Markers().Replace(Indentation().Replace(svg, ""), "<circle cx=\"$1\" cy=\"$2\" r=\"1.3\" fill=\"$3\"/>")}</figure>";
    }

    [GeneratedRegex("<svg[^>]*>")]
    private static partial Regex Root();

    // A tenth of a pixel is enough, but text between tags is left alone.
    [GeneratedRegex(@"(?<=[""\s,(]-?[0-9]+)(\.[0-9])[0-9]+(?=[""\s,)])")]
    private static partial Regex LongFraction();

    [GeneratedRegex(@"(?<=>)\s+(?=<)")]
    private static partial Regex Indentation();

    [GeneratedRegex("""<ellipse cx="([^"]*)" cy="([^"]*)"[^>]*?fill:([^;"]*)[^>]*/>""")]
    private static partial Regex Markers();

    private void Range(double low, double high)
    {
        double margin = Math.Max(0.04 * (high - low), 1e-9 * Math.Abs(high) + 1e-300);
        _vertical.Minimum = low - margin;
        _vertical.Maximum = high + margin;
    }
}
