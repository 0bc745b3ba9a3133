using Spectre.Console;

namespace KalmanGen.Cli;

/// <summary>The standard streams, and whether a person is watching each.</summary>
internal sealed record Terminal(Stream In, TextWriter Out, TextWriter Error, bool OutIsScreen = false, bool ErrorIsScreen = false)
{
    private const int WidthWithoutWrapping = 10_000;

    /// <summary>A console over one of the two writers. Off screen it has no colour and never wraps.</summary>
    public IAnsiConsole Console(TextWriter writer)
    {
        bool screen = writer == Out ? OutIsScreen : ErrorIsScreen;
        var console = AnsiConsole.Create(
            new()
            {
                Out = new AnsiConsoleOutput(writer),
                Ansi = screen ? AnsiSupport.Detect : AnsiSupport.No,
                ColorSystem = screen ? ColorSystemSupport.Detect : ColorSystemSupport.NoColors,
                Interactive = screen ? InteractionSupport.Yes : InteractionSupport.No,
                Enrichment = new() { UseDefaultEnrichers = false },
            }
        );
        console.Profile.Width = screen && System.Console.WindowWidth > 0 ? System.Console.WindowWidth : WidthWithoutWrapping;
        console.Profile.Capabilities.Unicode = true;
        return console;
    }

    /// <summary>Says something that was assumed on the user's behalf.</summary>
    public void Note(string message) => Error.WriteLine("note: " + Printable(message));

    /// <summary>Text from a file, without the control characters that could command a terminal.</summary>
    public static string Printable(string text) => string.Concat(text.Select(c => char.IsControl(c) && c != '\n' ? '?' : c));
}
