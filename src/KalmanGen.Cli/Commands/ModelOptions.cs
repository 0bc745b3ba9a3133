using System.CommandLine;
using KalmanGen.Cli.Hosting;

namespace KalmanGen.Cli.Commands;

/// <summary>The arguments that choose and set up a model, which all commands share.</summary>
internal sealed class ModelOptions
{
    private readonly Argument<string> _source = new("source")
    {
        Description = "A .cs file, a folder or a project. Its code is compiled and run.",
    };
    private readonly Option<string> _model = new("--model") { Description = "The model's class, when there are several." };
    private readonly Option<string[]> _set = new("--set") { Description = "Sets a parameter.", HelpName = "Name=value" };
    private readonly Option<string[]> _initial = new("--initial") { Description = "The prior mean of a state.", HelpName = "Member=value" };
    private readonly Option<string[]> _stdDev = new("--stddev")
    {
        Description = "The prior standard deviation of a state.",
        HelpName = "Member=value",
    };

    public ModelOptions(Command command)
    {
        command.Arguments.Add(_source);
        Array.ForEach<Option>([_model, _set, _initial, _stdDev], command.Options.Add);
    }

    public HostedModel Load(ParseResult parsed, Terminal terminal)
    {
        var settings = parsed.Pairs(_set);
        var initial = parsed.Pairs(_initial);
        var stdDev = parsed.Pairs(_stdDev);
        return new(ModelBuilder.Build(parsed.GetValue(_source)!, parsed.GetValue(_model), terminal), settings, initial, stdDev);
    }
}
