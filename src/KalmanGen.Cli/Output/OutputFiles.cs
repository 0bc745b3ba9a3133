using System.Runtime.InteropServices;
using System.Text;

namespace KalmanGen.Cli.Output;

/// <summary>
/// The files that a command writes. Each appears whole when the command has succeeded, or not at all, and never in place of an input.
/// </summary>
internal sealed class OutputFiles : IDisposable
{
    private const int BufferSize = 1 << 16;

    // Following links stops here, so that a cycle of them ends.
    private const int MaxPathDepth = 100;

    private readonly List<(StreamWriter Writer, string? Temporary, string Target)> _open = [];
    private readonly HashSet<string> _taken;
    private readonly PosixSignalRegistration[] _signals;
    private readonly Terminal _terminal;

    public OutputFiles(IEnumerable<string> inputs, Terminal terminal)
    {
        // A file given as standard input is an input too, on systems that tell which it is.
        var comparer = OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase;
        _taken = new(inputs.Select(path => Resolve(path == "-" ? "/dev/stdin" : path)), comparer);

        PosixSignalRegistration CleanUpOn(PosixSignal signal) => PosixSignalRegistration.Create(signal, _ => RemoveTemporaries());
        _signals = [CleanUpOn(PosixSignal.SIGINT), CleanUpOn(PosixSignal.SIGTERM)];
        _terminal = terminal;
    }

    /// <summary>A writer for a path, where - is standard output.</summary>
    public TextWriter Open(string path)
    {
        if (path.Length == 0)
            throw ToolException.Usage("The name of an output is empty.");

        string target = path == "-" ? path : Resolve(path);
        if (!_taken.Add(target))
        {
            throw ToolException.Usage(
                $"'{path}' is already an input or an output of this command, and would be overwritten. Choose another name."
            );
        }
        if (path is "-" or "/dev/stdout")
            return _terminal.Out;
        if (Directory.Exists(target))
            throw new IOException($"'{path}' cannot be written: it is a folder.");
        if (!Directory.Exists(Path.GetDirectoryName(target)))
            throw new IOException($"'{path}' cannot be written: its folder does not exist.");

        // A device or a pipe must be written to, not replaced.
        var direct = IsDevice(path) || IsDevice(target) ? new FileStream(path, FileMode.Open, FileAccess.Write) : OpenPipe(target);
        string? temporary = direct is null ? Path.Combine(Path.GetDirectoryName(target)!, $".kalmangen-{Guid.NewGuid():N}.tmp") : null;
        var stream = direct ?? new FileStream(temporary!, FileMode.CreateNew, FileAccess.Write);
        var writer = new StreamWriter(stream, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false), BufferSize);
        _open.Add((writer, temporary, target));
        if (temporary is not null && !OperatingSystem.IsWindows() && File.Exists(target))
            File.SetUnixFileMode(temporary, File.GetUnixFileMode(target));
        return writer;
    }

    public void Commit()
    {
        _open.ForEach(file => file.Writer.Dispose());
        foreach (var (_, temporary, target) in _open.Where(file => file.Temporary is not null))
            File.Move(temporary!, target, overwrite: true);
    }

    public void Dispose()
    {
        Array.ForEach(_signals, signal => signal.Dispose());
        try
        {
            _open.ForEach(file => file.Writer.Dispose());
        }
        finally
        {
            RemoveTemporaries();
        }
    }

    private static bool IsDevice(string path) =>
        path.StartsWith("/dev/", StringComparison.Ordinal) && !path.StartsWith("/dev/shm/", StringComparison.Ordinal);

    // A named pipe looks like an empty file until it is open.
    private static FileStream? OpenPipe(string path)
    {
        if (new FileInfo(path) is not { Exists: true, Length: 0 })
            return null;

        var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        if (!stream.CanSeek)
            return stream;

        stream.Dispose();
        return null;
    }

    // The path with every link in it followed.
    private static string Resolve(string path, int depth = 0)
    {
        string full = Path.TrimEndingDirectorySeparator(Path.GetFullPath(path));
        if (Path.GetDirectoryName(full) is not { } folder || depth > MaxPathDepth)
            return full;

        folder = Resolve(folder, depth + 1);
        full = Path.Combine(folder, Path.GetFileName(full));
        return new FileInfo(full).LinkTarget is { } link ? Resolve(Path.Combine(folder, link), depth + 1) : full;
    }

    private void RemoveTemporaries()
    {
        foreach (string temporary in _open.Select(file => file.Temporary).OfType<string>().ToList())
            File.Delete(temporary);
    }
}
