using System.Text.RegularExpressions;
using Examples;
using KalmanGen.Cli;

namespace KalmanGen.Tests.Cli;

public sealed class RunTests : IDisposable
{
    private readonly Desk _desk = new();

    public void Dispose() => _desk.Dispose();

    [Fact]
    public void Merged_files_give_what_a_program_gives()
    {
        string forces = _desk.Write("forces.csv", "t,force\n0,1\n0.3,-2\n");
        string readings = _desk.Write("readings.csv", "t,pos\n0,0.1\n0.2,0.2\n0.2,0.3\n0.5,\n");
        var outcome = Desk.Run(
            "run",
            Desk.Model("Cart"),
            readings,
            forces,
            "--map",
            "Position=pos",
            "--set",
            "Mass=3",
            "--initial",
            "Velocity=0.5",
            "--out",
            "-"
        );

        var filter = new CartFilter(new() { Mass = 3 }, new(0, 0.5), new(1, 1));
        double[] Row(double time) => [time, filter.State.Position, filter.StdDev.Position, filter.State.Velocity, filter.StdDev.Velocity];
        var expected = new List<double[]>();
        foreach (
            var (time, dt, force, positions) in new (double, double, double, double[])[]
            {
                (0, 0, 0, [0.1]),
                (0.2, 0.2, 1, [0.2, 0.3]),
                (0.3, 0.1, 1, []),
                (0.5, 0.2, -2, []),
            }
        )
        {
            filter.Predict(dt, new Cart.Input(force));
            Array.ForEach(positions, position => filter.Update(new Cart.Encoder(position)));
            expected.Add(Row(time));
        }

        Assert.StartsWith("time,Position,Position_std,Velocity,Velocity_std\n", outcome.Out, StringComparison.Ordinal);
        Close(M([.. expected]), M(outcome.Rows()), 1e-12);
        Assert.Matches(@"Encoder │ +3 │ +0 │ +1 │ +0 │", outcome.Error);
    }

    [Fact]
    public void Each_track_has_its_own_filter_and_its_name_stays_text()
    {
        string report = _desk.PathOf("report.html");
        string output = Desk.Pipe(
                "id,year,volume\n=1+1,1,10\n<b>,1,20\n=1+1,2,12\n",
                "run",
                Desk.Model("LocalLevel"),
                "-",
                "--by",
                "id",
                "--set",
                "Drift=0",
                "--set",
                "Scatter=1",
                "--stddev",
                "Level=1",
                "--out",
                "-",
                "--report",
                report
            )
            .Succeeded();

        // With a prior that weighs as one reading of 0, the estimate is the sum over one more than the count.
        var rows = output.Split('\n')[1..^1].Select(line => line.Split(',')).ToList();
        Assert.Equal(["'=1+1", "<b>", "'=1+1"], rows.Select(row => row[1]));
        Close(V(5, 10, 22.0 / 3), V([.. rows.Select(row => Number(row[2]))]));
        Assert.Contains("&lt;b&gt;", File.ReadAllText(report), StringComparison.Ordinal);
        Assert.DoesNotContain("<b>", File.ReadAllText(report), StringComparison.Ordinal);
    }

    [Fact]
    public void A_long_simulated_log_is_filtered_whole_and_its_report_stays_small()
    {
        string log = _desk.PathOf("log.csv");
        string report = _desk.PathOf("report.html");
        Desk.Run("simulate", Desk.Model("ConstantVelocity"), "--steps", "100000", "--out", log).Succeeded();
        var outcome = Desk.Run("run", Desk.Model("ConstantVelocity"), log, "--report", report, "--out", "-");

        var rows = outcome.Rows();
        Assert.Equal(Enumerable.Range(0, 100_000).Select(i => i / 10.0), rows.Select(row => row[0]));
        var errors = rows.Zip(File.ReadLines(log).Skip(1), (row, line) => Math.Pow((row[1] - Number(line.Split(',')[3])) / row[2], 2));
        Assert.InRange(errors.Average(), 0.95, 1.05);
        Assert.Contains("Fix agrees with the model.", outcome.Error, StringComparison.Ordinal);
        Assert.InRange(new FileInfo(report).Length, 10_000, 1_000_000);
        Assert.DoesNotMatch("<script|src=|href=", File.ReadAllText(report));
    }

    [SharedFact]
    public void The_Nile_is_smoothed_and_tuned_to_the_published_values()
    {
        string nile = Repository.Shared("data/series/nile.csv");
        Assert.InRange(Desk.Run("run", Desk.Model("LocalLevel"), nile, "--smooth", "--out", "-").Rows()[0][1], 1111.21, 1111.23);

        string fit = Desk.Run(
                "tune",
                Desk.Model("LocalLevel"),
                nile,
                "--fit",
                "Drift",
                "--fit",
                "Scatter",
                "--set",
                "Drift=100",
                "--set",
                "Scatter=100"
            )
            .Succeeded();
        Close(1469.1, Number(Regex.Match(fit, "--set Drift=(\\S+)").Groups[1].Value), 1e-3);
        Close(15099, Number(Regex.Match(fit, "--set Scatter=(\\S+)").Groups[1].Value), 1e-3);
    }

    [Fact]
    public void A_missing_prior_is_announced()
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings + Source.Model("""[Discrete(F = "1")]""", 1, Source.Sensor("""C = "1", StdDev = "1" """, 1))
        );
        var outcome = Desk.Pipe("z0\n4\n6\n", "run", model, "-", "--out", "-");
        Close(5, outcome.Rows()[1][1], 1e-9);
        Assert.Contains("note: No prior", outcome.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("double", 1e-9)]
    [InlineData("float", 1e-5)]
    public void The_wide_prior_costs_a_precise_sensor_no_digits(string type, double tolerance)
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings
                + Source.Model(
                    """[Continuous(A = "0, 1; 0, 0")]""",
                    2,
                    Source.Sensor("""C = "1, 0", StdDev = "1e-4" """, 1, type: type),
                    type: type
                )
        );
        double[] last = Desk.Pipe("t,z0\n0,1\n0.3,4\n0.6,4\n0.9,7\n", "run", model, "-", "--out", "-").Rows()[^1];

        // The line of least squares has the slope 2.7/0.45, with the variance σ²/0.45.
        Close(6, last[3], tolerance);
        Close(1e-4 / Math.Sqrt(0.45), last[4], tolerance);
    }

    [Fact]
    public void The_wide_prior_neither_rejects_nor_biases_map_coordinates()
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings + Source.Model("""[Discrete(F = "1")]""", 1, Source.Sensor("""C = "1", StdDev = "5", Gate = 0.999""", 1))
        );
        Assert.All(Desk.Pipe("z0\nNA\n5400000\n5400004\n", "run", model, "-", "--smooth", "--out", "-").Rows(), row =>
            Close(5400002, row[1], 0, 1e-4)
        );
    }

    [Fact]
    public void Without_a_clock_a_row_of_empty_cells_is_a_step_and_a_hidden_row_is_pointed_out()
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings + Source.Model("""[Discrete(F = "1 1; 0 1")]""", 2, Source.Sensor("""C = "1 0; 1 0", StdDev = "1" """, 2))
        );
        var outcome = Desk.Pipe("z0,z1\n1,1\n2,2\n,\n\nNA,NA\n#9,9\n5,5\n", "run", model, "-", "--out", "-");
        Close(1, outcome.Rows()[4][3], 1e-9);
        Assert.Contains("line 7 looks like a row", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_members_of_an_input_may_be_in_separate_files_or_left_out()
    {
        string model = _desk.Write("M.cs", Build.Usings + Source.Model("""[Continuous(A = "0", B = "1, -1")]""", 1, Source.Input(2)));
        string[] run = ["run", model, "--stddev", "X0=0", "--out", "-", _desk.Write("a.csv", "t,u0\n0,5\n2,0\n")];
        Close(8, Desk.Run([.. run, _desk.Write("b.csv", "t,u1\n1,2\n")]).Rows()[^1][1]);
        Desk.Run(run).Failed(Exit.Data, "--map U1=");

        var outcome = Desk.Run([.. run, "--map", "U1="]);
        Close(10, outcome.Rows()[^1][1]);
        Assert.DoesNotContain("before the input was known", outcome.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void A_column_is_held_to_a_unit_that_was_only_inferred()
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings
                + """
                [KalmanModel] [Discrete(F = "1")]
                public partial class M { [State] public record struct State([Unit("m")] double Height); [Measurement(C = "1", StdDev = "1")] public record struct Baro(double Height); }
                """
        );
        Desk.Pipe("Height [ft]\n3\n", "run", model, "-").Failed(Exit.Data, "Baro.Height is in 'm'");
        Close(3, Desk.Pipe("Height [m]\n3\n", "run", model, "-", "--out", "-").Rows()[0][1], 1e-9);
    }

    [Theory]
    [InlineData("qx,qy,qz,qw\n0.6,0,0,0.8\n", "qx", "qy", "qz")]
    [InlineData("q0,q1,q2,q3\n0.8,0.6,0,0\n", "q1", "q2", "q3")]
    [InlineData("q1,q2,q3,q4\n0.6,0,0,0.8\n", "q1", "q2", "q3")]
    public void A_rotation_is_read_from_a_quaternion(string log, string x, string y, string z)
    {
        string model = _desk.Write(
            "M.cs",
            Build.Usings
                + """
                [KalmanModel] public partial class M
                {
                    [State] public record struct State(Rotation Pose);
                    [Measurement(StdDev = "1e-6")] public record struct Seen(Rotation Q);
                    [Transition] public State F(State x) => x;
                    [Observation] public Seen H(State x) => new(x.Pose);
                }
                """
        );
        Close(
            2 * Math.Asin(0.6),
            Desk.Pipe(log, "run", model, "-", "--map", "Q.X=" + x, "--map", "Q.Y=" + y, "--map", "Q.Z=" + z, "--out", "-").Rows()[0][1],
            1e-9
        );
    }

    [Theory]
    [InlineData("<TargetFramework>net10.0</TargetFramework>")]
    [InlineData("<TargetFrameworks>net10.0;netstandard2.1</TargetFrameworks>")]
    public void A_project_is_read_with_the_symbols_of_its_framework(string frameworks)
    {
        _desk.Write("M.cs", $"{Build.Usings}\n#if NET8_0_OR_GREATER\n{Source.Model("""[Discrete(F = "0.625")]""", 1)}\n#endif\n");
        string project = _desk.Write(
            "App.csproj",
            $"""<Project Sdk="Microsoft.NET.Sdk"><PropertyGroup>{frameworks}</PropertyGroup></Project>"""
        );
        Assert.Contains("0.625", Desk.Run("inspect", project).Succeeded(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_parameter_that_the_log_says_nothing_about_keeps_its_value() =>
        Assert.Contains(
            "--set Drift=7\n",
            Desk.Pipe("year,volume\n1,\n2,\n", "tune", Desk.Model("LocalLevel"), "-", "--fit", "Drift", "--set", "Drift=7").Succeeded(),
            StringComparison.Ordinal
        );

    [Fact]
    public async Task An_output_stays_a_pipe_or_keeps_its_permissions()
    {
        if (OperatingSystem.IsWindows())
            return;

        string pipe = _desk.PathOf("pipe");
        string secret = _desk.Write("secret.csv", "old");
        await System.Diagnostics.Process.Start("mkfifo", [pipe]).WaitForExitAsync();
        File.SetUnixFileMode(secret, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        var piped = Task.Run(() => new StreamReader(new FileStream(pipe, FileMode.Open, FileAccess.Read, FileShare.ReadWrite)).ReadToEnd());
        Array.ForEach([pipe, secret], output =>
            Desk.Run("simulate", Desk.Model("LocalLevel"), "--steps", "3", "--out", output).Succeeded()
        );

        Assert.Equal(await File.ReadAllTextAsync(secret), await piped.WaitAsync(TimeSpan.FromMinutes(1)));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(secret));
    }

    [Fact]
    public void A_failed_run_leaves_every_file_as_it_was()
    {
        const string Log = "year,volume\n1,1\n2,2\n3,oops\n";
        string log = _desk.Write("log.csv", Log);
        string old = _desk.Write("old.csv", "kept");
        Desk.Run("run", Desk.Model("LocalLevel"), log, "--out", old).Failed(Exit.Data, "log.csv(4): error:");
        Desk.Run("run", Desk.Model("LocalLevel"), log, "--out", Path.Combine(_desk.Folder, ".", "log.csv"))
            .Failed(Exit.Usage, "would be overwritten");
        Assert.Equal(["kept", Log], Directory.GetFiles(_desk.Folder).OrderDescending(StringComparer.Ordinal).Select(File.ReadAllText));
    }

    [Fact]
    public void Each_kind_of_fault_has_its_exit_code()
    {
        string broken = _desk.Write(
            "Broken.cs",
            File.ReadAllText(Desk.Model("Cart")).Replace("-Drag/Mass", "-Drg/Mass", StringComparison.Ordinal)
        );
        Desk.Run("inspect", broken).Failed(Exit.Model, "Broken.cs(7,28): error KG2002");
        Desk.Run("inspect", Desk.Model("Cart"), "--set", "Weight=1").Failed(Exit.Usage, "Mass");
        Desk.Run("inspect", Desk.Model("Cart"), "--dt", "0,1").Failed(Exit.Usage, "--dt");
        Desk.Run("inspect", Path.Combine(Repository.Root, "models")).Failed(Exit.Usage, "--model");
        Desk.Run("filter").Failed(Exit.Usage, "filter");
        Desk.Run("run", Desk.Model("Cart"), _desk.PathOf("absent.csv")).Failed(Exit.File, "absent.csv");
        Desk.Pipe("t,position\n0,1\n", "run", Desk.Model("Cart"), "-").Failed(Exit.Data, "--map Force=");
    }

    [Theory]
    [MemberData(nameof(Snapshots.SnapshotTests.Examples), MemberType = typeof(Snapshots.SnapshotTests))]
    public void Every_example_reads_its_own_simulation(string name)
    {
        string log = Desk.Run("simulate", Desk.Model(name), "--steps", "20", "--dt", "0.01").Succeeded();
        Assert.Equal(
            20,
            Desk.Pipe(log, "run", Desk.Model(name), "-", "--smooth", "--out", "-", "--report", _desk.PathOf("report.html")).Rows().Length
        );
    }
}
