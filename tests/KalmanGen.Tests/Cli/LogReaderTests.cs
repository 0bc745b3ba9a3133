using System.Text;
using KalmanGen.Cli;
using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Tests.Cli;

public class LogReaderTests
{
    private const string Clean = "time,X,Y\n0,1.5,-2\n0.25,1234.5,\n2,3,0.004\n";

    private static readonly BoundModel Model = ModelBuilder
        .Build(Desk.Model("LidarRadar"), null, new(Stream.Null, TextWriter.Null, TextWriter.Null))
        .Plan.Model;
    private static readonly (decimal, double, double)[] Expected = [(0, 1.5, -2), (0.25m, 1234.5, double.NaN), (2, 3, 0.004)];

    /// <summary>The lidar readings of a log, with times from its first row.</summary>
    internal static List<(decimal Time, double X, double Y)> Read(byte[] log, LogSettings? settings = null)
    {
        using var merged = new MergedLog(
            ["-"],
            Model,
            usesDt: true,
            settings ?? new(),
            new(new MemoryStream(log), TextWriter.Null, TextWriter.Null)
        );
        var rows = merged.Rows().Select(row => (row.Time, X: row.Samples[0].Values[0], Y: row.Samples[0].Values[1])).ToList();
        return rows.ConvertAll(row => row with { Time = row.Time - rows[0].Time });
    }

    private static List<(decimal Time, double X, double Y)> Read(string log, LogSettings? settings = null) =>
        Read(Encoding.UTF8.GetBytes(log), settings);

    [Theory]
    [InlineData(Clean)]
    [InlineData("time,X,Y\r\n0,1.5,-2\r\n0.25,1234.5,NA\r\n2,3,4e-3")]
    [InlineData("time,X,Y\r0,1.5,-2\r0.25,1234.5,NaN\r2,3,0.004\r")]
    [InlineData("time;X;Y\n0;1,5;-2\n0,25;1.234,5;\n2;3;0,004\n")]
    [InlineData("T\t x \t_y_\n0\t1.5\t-2\n0.25\t1234.5\t\n2\t3\t0.004\n")]
    [InlineData("# time   X [m]  Y [m]\n  0  1.5  -2\n0.25  1234.5  nan\n2 3 .004\n")]
    [InlineData("Run 7, east field\n\ntime (s),X (m),Y (m)\n# warm\n0,1.5,-2\n,,\n\n0.25,\"1,234.5\",\n2,3,0.004\n")]
    [InlineData("Y,note,time,X\nm,,s,m\n-2,\"a, b\",0,1.5\n,\"two\nlines\",0.25,1234.5\n0.004,,2,3\n")]
    [InlineData("time,X,Y\n,-,-\n0,1.5,-2\nNA,NA,NA\n0.25,1234.5,\n2,3,0.004\n")]
    [InlineData("time,X,Y\n0,1.5,-2\ntime,X,Y\n0.25,1234.5,\n2,3,0.004\n")]
    [InlineData("time_ms,Lidar.X,Lidar.Y\n0,1.5,-2\n250,1234.5,\n2000,3,0.004\n")]
    [InlineData("timestamp,X,Y\n1700000000000000001,1.5,-2\n1700000000250000001,1234.5,\n1700000002000000001,3,0.004\n")]
    [InlineData("timestamp,X,Y\n1700000000.123456789,1.5,-2\n1700000000.373456789,1234.5,\n1700000002.123456789,3,0.004\n")]
    [InlineData("time,X,Y\n2023-12-31T23:59:59Z,1.5,-2\n2024-01-01T00:59:59.25+01:00,1234.5,\n2024-01-01 00:00:01,3,0.004\n")]
    [InlineData("date,time,X,Y\n31/12/2023,23:59:59,1.5,-2\n31/12/2023,23:59:59.25,1234.5,\n01/01/2024,00:00:01,3,0.004\n")]
    [InlineData("time,a,b,c,X,Y\n0,ok,ok,ok,1.5,-2\n0.25,ok,ok,ok,1234.5,\ntime,a,b,c,X,Y\n2,ok,ok,ok,3,0.004\n")]
    [InlineData("# X and Y against time\n# time X Y\n0 1.5 -2\n0.25 1234.5 NA\n2 3 0.004\n")]
    [InlineData("time,X,Y\n2024-02-01 9:5:3.25,1.5,-2\n2024-02-01 9:5:3.5,1234.5,\n2024-02-01 9:5:5.25,3,0.004\n")]
    [InlineData("time (UTC+2),X,Y\n2024-02-01 12:00:00,1.5,-2\n2024-02-01T10:00:00.25Z,1234.5,\n2024-02-01 05:00:02-05:00,3,0.004\n")]
    public void A_log_reads_the_same_however_it_is_written(string log) => Assert.Equal(Expected, Read(log));

    [Theory]
    [InlineData("time [s],X,Y,status\n1,1,1,ok\n2,3,4,ok\n")]
    [InlineData("date,X,Y\nJan 5 2024,1,1\nJan 6 2024,3,4\n")]
    [InlineData("date,X,Y,flag\nJan 5 2024,NA,inf,start\nJan 6 2024,3,4,ok\n")]
    public void A_first_row_of_ones_and_words_is_not_a_row_of_units(string log) => Assert.Equal(2, Read(log).Count);

    [Theory]
    [InlineData(65001)]
    [InlineData(1200)]
    [InlineData(1201)]
    [InlineData(1252)]
    public void A_log_reads_the_same_in_any_encoding_with_or_without_its_mark(int codePage)
    {
        var encoding = CodePagesEncodingProvider.Instance.GetEncoding(codePage) ?? Encoding.GetEncoding(codePage);
        byte[] bytes = encoding.GetBytes("# Mätning vid 20 °C\n" + Clean);
        Assert.Equal(Expected, Read(bytes));
        Assert.Equal(Expected, Read([.. encoding.Preamble, .. bytes]));
    }

    [Theory]
    [InlineData("time,X,Y\n1,1,1\n0,1,1\n", 3, "--sort")]
    [InlineData("time,X,Y\n0,1,1\n1,abc,1\n", 3, "abc")]
    [InlineData("time,X,Y\n0,1,1\n,1,1\n", 3, "time is missing")]
    [InlineData("time,X,Y\n0,1,1\n1,1", 3, "--pad-rows")]
    [InlineData("time,X,Y\n0,1,5,2,5\n", 2, "5 cells")]
    [InlineData("time;X;Y\n0;1.234;1\n", 2, "--decimal")]
    [InlineData("time,X,Y\n01/02/2024,1,1\n", 2, "--date-order")]
    [InlineData("time,X,Y\n24-02-01 23:59:59,1,1\n", 2, "--date-order")]
    [InlineData("X,Y,time\n1,1,0\n#DIV/0!,1,1\n", 3, "#DIV/0!")]
    [InlineData("date,X,Y\n45335.5,1,1\n", 2, "--time-unit")]
    [InlineData("date,X,Y\n20240213,1,1\n", 2, "--time-unit")]
    [InlineData("time,X [ft],Y\n0,1,1\n", 1, "is in 'ft'")]
    [InlineData("time,X\n0,1\n", 1, "--map Lidar.Y=")]
    [InlineData("when,X,Y\n0,1,1\n", 1, "--time")]
    [InlineData("0,1,1\n1,2,2\n", 1, "--columns")]
    [InlineData("time,X,Y\n", 1, "no rows")]
    [InlineData("", 1, "no data")]
    public void What_is_wrong_or_ambiguous_is_reported_with_its_line(string log, int line, string advice)
    {
        string message = Assert.Throws<ToolException>(() => Read(log)).Message;
        Assert.StartsWith($"stdin({line}): error: ", message, StringComparison.Ordinal);
        Assert.Contains(advice, message, StringComparison.Ordinal);
    }

    [Fact]
    public void Settings_settle_what_a_log_leaves_open()
    {
        Assert.Equal(Expected, Read("time,X,Y\n2,3,0.004\n0,1.5,-2\n0.25,1234.5\n", new() { Sort = true, PadRows = true }));
        Assert.Equal(
            Expected,
            Read(
                "0,1.5,-2\n0.25,1234.5,\n2,3,0.004\n",
                new()
                {
                    Columns = ["when", "a", "Y"],
                    Time = "when",
                    Map = [("X", "a")],
                }
            )
        );
        Assert.Equal(1234, Read("time;X;Y\n0;1.234;1\n", new() { DecimalMark = ',' })[0].X);
        Assert.Equal(86400, Read("time,X,Y\n01/02/2024,1,1\n02/02/2024,1,1\n", new() { DateOrder = "dmy" })[1].Time);
        Assert.Equal(31 * 86400, Read("time,X,Y\n01/02/2024,1,1\n02/02/2024,1,1\n", new() { DateOrder = "mdy" })[1].Time);
        Assert.Equal(1, Read("time,X,Y\n24-02-01 23:59:59,1,1\n24-02-02 00:00:00,1,1\n", new() { DateOrder = "ymd" })[1].Time);
        Assert.Equal(Expected, Read("time_ms,X,Y\n0,1.5,-2\n250,1234.5,\n2000,3,0.004\n", new() { TimeUnit = "us" }));
        Assert.Equal(Expected, Read("Range,X,Y\n0,1.5,-2\n0.25,1234.5,\n2,3,0.004\n", new() { Time = "Range" }));
        Assert.Equal(90, Read("time,X,Y\n0,1,1\n1.5,1,1\n", new() { TimeUnit = "min" })[1].Time);
    }
}
