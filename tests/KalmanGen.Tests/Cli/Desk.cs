using System.Text;
using KalmanGen.Cli;
using KalmanGen.Cli.Commands;

namespace KalmanGen.Tests.Cli;

/// <summary>What a command printed, and how it ended.</summary>
internal sealed record Outcome(int Code, string Out, string Error)
{
    public string Succeeded()
    {
        Assert.True(Code == 0, Error);
        return Out;
    }

    public void Failed(Exit code, string message)
    {
        Assert.Contains(message, Error, StringComparison.Ordinal);
        Assert.Equal((int)code, Code);
        Assert.DoesNotContain("   at ", Error, StringComparison.Ordinal);
    }

    /// <summary>The numbers of the CSV that was printed.</summary>
    public double[][] Rows() =>
        [
            .. Succeeded()
                .Split('\n', StringSplitOptions.RemoveEmptyEntries)
                .Skip(1)
                .Select(line => line.Split(',').Select(Number).ToArray()),
        ];
}

/// <summary>A temporary folder, and the tool.</summary>
internal sealed class Desk : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("kalmangen-").FullName;

    public static string Model(string name) => Path.Combine(Repository.Root, "models", name + ".cs");

    public static Outcome Run(params string[] arguments) => Pipe("", arguments);

    public static Outcome Pipe(string input, params string[] arguments)
    {
        using StringWriter output = new() { NewLine = "\n" };
        using StringWriter error = new() { NewLine = "\n" };
        int code = Tool.Run(arguments, new Terminal(new MemoryStream(Encoding.UTF8.GetBytes(input)), output, error));
        return new(code, output.ToString(), error.ToString());
    }

    public string PathOf(string name) => Path.Combine(Folder, name);

    public string Write(string name, string text) => Write(name, Encoding.UTF8.GetBytes(text));

    public string Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return PathOf(name);
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
