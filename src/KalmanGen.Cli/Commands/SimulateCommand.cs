using System.CommandLine;
using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Estimators;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen simulate</c>.</summary>
internal static class SimulateCommand
{
    // Times are written as decimals, whose 28 digits hold a step of these sizes times any number of rows.
    private const double ShortestStep = 1e-15;
    private const double LongestStep = 1e15;

    public static Command Create(Terminal terminal)
    {
        var command = new Command("simulate", "Writes a log of a simulated run, with the true state, that the other commands can read.");
        var source = new ModelOptions(command);
        var steps = new Option<int>("--steps") { Description = "The number of rows.", DefaultValueFactory = _ => 1000 };
        var dt = new Option<string>("--dt") { Description = "The time between rows, in seconds.", DefaultValueFactory = _ => "0.1" };
        var seed = new Option<int>("--seed") { Description = "The seed of the noise.", DefaultValueFactory = _ => 1 };
        var with = new Option<string[]>("--with")
        {
            Description = "The value of an input or of a known member; 0 otherwise.",
            HelpName = "Member=value",
        };
        var output = new Option<string>("--out") { Description = "Writes to a file instead of standard output.", HelpName = "file" };
        Array.ForEach<Option>([steps, dt, seed, with, output], command.Options.Add);
        command.SetAction(parsed =>
        {
            var step = Tool.Step(parsed.GetValue(dt)!);
            var rows = parsed.GetValue(steps);
            if (rows < 1 || step is < ShortestStep or > LongestStep)
                throw ToolException.Usage("--steps must be at least 1, and --dt from 1e-15 to 1e15.");

            var model = source.Load(parsed, terminal);
            using var files = new OutputFiles(model.Built.Files, terminal);
            if (model.StatesWithoutPrior.Count > 0)
            {
                string states = string.Join(", ", model.StatesWithoutPrior);
                terminal.Note($"No prior is given for {states}, so the truth starts there without spread. See --initial and --stddev.");
            }

            var filter = model.CreateFilter(wide: false);
            var channels = Channel.Of(model.Plan.Model);
            SetKnown(filter, channels, parsed.Pairs(with), terminal);
            Write(new(files.Open(parsed.GetValue(output) ?? "-")), filter, channels, rows, (decimal)step, parsed.GetValue(seed));
            files.Commit();
        });
        return command;
    }

    private static void SetKnown(KalmanFilter filter, Channel[] channels, List<(string Name, string Value)> given, Terminal terminal)
    {
        var settable = channels.SelectMany(channel => channel.Fields).Where(field => !field.IsMeasured).ToList();
        string? unknown = given.Select(pair => pair.Name).FirstOrDefault(name => !settable.Exists(field => field.IsNamed(name)));
        if (unknown is not null)
        {
            string names = string.Join(", ", settable.Select(field => field.Name).DefaultIfEmpty("none"));
            throw ToolException.Usage($"--with names '{unknown}', but the inputs and known members are: {names}.");
        }

        foreach (var channel in channels)
        {
            foreach (var (index, field) in channel.Fields.Index().Where(entry => !entry.Item.IsMeasured))
            {
                string? text = given.FindLast(pair => field.IsNamed(pair.Name)).Value;
                SetField(filter.Sample(channel.Number), channel, index, text ?? "0");
                if (text is null)
                    terminal.Note($"{field.FullName} is 0 throughout. Set it with --with {field.Name}=value.");
            }
        }
    }

    private static void SetField(double[] sample, Channel channel, int index, string text)
    {
        sample[index] = Tool.Number(text, channel.Fields[index].Name);
        int wide = Array.IndexOf(channel.WideFields, index);
        if (wide >= 0 && Channel.MayBeRounded(sample[index]))
        {
            decimal exact = new NumberReader('.', pointsAreDecimal: true).ReadExactly(text);
            sample[channel.Fields.Length + wide] = Channel.RestOf(exact, sample[index]);
        }
    }

    private static void WriteSample(CsvWriter csv, Channel channel, double[] sample)
    {
        for (int i = 0; i < channel.Fields.Length; i++)
        {
            int wide = Array.IndexOf(channel.WideFields, i);
            if (wide >= 0 && Channel.MayBeRounded(sample[i]))
                csv.Time((decimal)((Int128)sample[i] + (long)sample[channel.Fields.Length + wide]), isDate: false);
            else
                csv.Number(sample[i]);
        }
    }

    private static void Write(CsvWriter csv, KalmanFilter filter, Channel[] channels, int rows, decimal dt, int seed)
    {
        // A member's own name serves where nothing else could be meant by it.
        var fields = channels.SelectMany(channel => channel.Fields).ToList();
        var names = fields.Select(field =>
            fields.Count(other => other.IsNamed(field.Name)) > 1 || TimeColumn.IsTimeName(field.Name) ? field.FullName : field.Name
        );
        csv.Header(["time", .. names, .. filter.Layout.State.Names.Select(ColumnMap.TruthName)]);

        var truth = new Simulator(filter, seed);
        for (int row = 0; row < rows; row++)
        {
            HostedModel.Blame($"The simulation failed at time {row * dt}", () =>
            {
                if (row > 0)
                    truth.Step((double)dt);
                return channels.Where(channel => !channel.IsInput).Select(channel => truth.Measure(channel.Number)).ToList();
            });

            csv.Time(row * dt, isDate: false);
            foreach (var channel in channels)
                WriteSample(csv, channel, filter.Sample(channel.Number));
            foreach (double value in truth.Truth)
                csv.Number(value);
            csv.EndRow();
        }
    }
}
