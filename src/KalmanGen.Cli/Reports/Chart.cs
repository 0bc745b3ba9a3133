using System.Security.Cryptography;
using System.Text;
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
    // The size of a drawing, in its own units. The page scales it.
    private const int Width = 540;
    private const int Height = 250;

    // The vertical axis leaves this share of its range free at each end.
    private const double Margin = 0.04;

    // A constant gets a range too: this share of its size, or the second value if it is zero.
    private const double LeastRelativeMargin = 1e-9;
    private const double LeastMargin = 1e-300;

    // The axis shows this multiple of a band's usual width.
    private const double BandHeadroom = 1.2;

    public static readonly OxyColor Estimate = OxyColor.Parse("#1c64b4");
    public static readonly OxyColor Reading = OxyColor.Parse("#e07b16");
    public static readonly OxyColor Truth = OxyColor.Parse("#1f2933");
    public static readonly OxyColor Bound = OxyColor.Parse("#c62828");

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
            // Nine bands in ten are at most this wide.
            double usualWidth = band.Select(point => point.B - point.A).Order().ElementAt(band.Count * 9 / 10);
            double reach = BandHeadroom * (usualWidth / 2);
            var shown = band.SelectMany(point => new[] { point.Middle - reach, point.Middle + reach }).Concat(others).ToList();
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
        var horizontal = _plot.Axes[0];
        horizontal.Minimum = 0.5;
        horizontal.Maximum = heights.Count() + 0.5;
        horizontal.MajorStep = 1;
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
        string svg = SvgExporter.ExportToString(_plot, Width, Height, isDocument: false);
        svg = svg[svg.IndexOf("<svg", StringComparison.Ordinal)..];
        svg = LongFraction().Replace(svg, "$1");
        svg = OpeningTag().Replace(svg, $"<svg viewBox=\"0 0 {Width} {Height}\" role=\"img\">", count: 1);
        svg = WithOwnClipIds(svg);
        svg = Indentation().Replace(svg, "");
        svg = Markers().Replace(svg, "<circle cx=\"$1\" cy=\"$2\" r=\"1.3\" fill=\"$3\"/>");
        return $"<figure><figcaption>{Html.Text(_caption)}</figcaption>{svg}</figure>";
    }

    // Each drawing numbers its clip paths from 1, but ids are shared by the whole page.
    private static string WithOwnClipIds(string svg)
    {
        byte[] hash = SHA256.HashData(Encoding.UTF8.GetBytes(svg));
        string prefix = "clip" + Convert.ToHexStringLower(hash)[..8];
        return svg.Replace("id=\"clipPath", $"id=\"{prefix}", StringComparison.Ordinal)
            .Replace("#clipPath", "#" + prefix, StringComparison.Ordinal);
    }

    [GeneratedRegex("<svg[^>]*>")]
    private static partial Regex OpeningTag();

    // A tenth of a pixel is enough, but text between tags is left alone.
    [GeneratedRegex(@"(?<=[""\s,(]-?[0-9]+)(\.[0-9])[0-9]+(?=[""\s,)])")]
    private static partial Regex LongFraction();

    [GeneratedRegex(@"(?<=>)\s+(?=<)")]
    private static partial Regex Indentation();

    [GeneratedRegex("""<ellipse cx="([^"]*)" cy="([^"]*)"[^>]*?fill:([^;"]*)[^>]*/>""")]
    private static partial Regex Markers();

    private void Range(double low, double high)
    {
        double margin = Math.Max(Margin * (high - low), LeastRelativeMargin * Math.Abs(high) + LeastMargin);
        _vertical.Minimum = low - margin;
        _vertical.Maximum = high + margin;
    }
}
