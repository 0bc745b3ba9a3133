using System.CommandLine;
using KalmanGen.Cli.Hosting;
using KalmanGen.Cli.Logs;
using KalmanGen.Cli.Output;
using KalmanGen.Estimators;

namespace KalmanGen.Cli.Commands;

/// <summary><c>kalmangen simulate</c>.</summary>
internal static class SimulateCommand
{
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
            if (rows < 1 || step is < 1e-15 or > 1e15)
                throw ToolException.Usage("--steps must be at least 1, and --dt from 1e-15 to 1e15.");

            var model = source.Load(parsed, terminal);
            using var files = new OutputFiles(model.Built.Files, terminal);
            if (model.StatesWithoutPrior.Count > 0)
            {
                terminal.Note(
                    $"No prior is given for {string.Join(", ", model.StatesWithoutPrior)}, so the truth starts there without spread. See --initial and --stddev."
                );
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
        var open = channels
            .SelectMany(channel =>
                channel
                    .Fields.Index()
                    .Where(field => !field.Item.IsMeasured)
                    .Select(field => (channel.Number, field.Index, Field: field.Item))
            )
            .ToList();
        foreach (var (name, _) in given.Where(pair => !open.Exists(entry => entry.Field.IsNamed(pair.Name))))
        {
            throw ToolException.Usage(
                $"--with names '{name}', but the inputs and known members are: {string.Join(", ", open.Select(entry => entry.Field.Name).DefaultIfEmpty("none"))}."
            );
        }

        foreach (var (number, index, field) in open)
        {
            string? value = given.FindLast(pair => field.IsNamed(pair.Name)).Value;
            filter.Sample(number)[index] = value is null ? 0 : Tool.Number(value, field.Name);
            if (value is null)
                terminal.Note($"{field.FullName} is 0 throughout. Set it with --with {field.Name}=value.");
        }

        foreach (var channel in channels)
        {
            double[] sample = filter.Sample(channel.Number);
            foreach (var (i, index) in channel.WideFields.Index().Where(wide => Channel.MayBeRounded(sample[wide.Item])))
            {
                string text = given.FindLast(pair => channel.Fields[index].IsNamed(pair.Name)).Value;
                decimal exact = new NumberReader('.', pointsAreDecimal: true).ReadExactly(text);
                sample[channel.Fields.Length + i] = Channel.RestOf(exact, sample[index]);
            }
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
                return channels.Where(channel => channel.Number >= 0).Select(channel => truth.Measure(channel.Number)).ToList();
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
