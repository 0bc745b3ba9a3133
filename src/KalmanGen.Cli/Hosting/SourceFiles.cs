using System.Diagnostics;
using System.Text.Json;

namespace KalmanGen.Cli.Hosting;

/// <summary>The C# files of a file, a folder or a project, with the global usings and the symbols that they are compiled with.</summary>
internal sealed record SourceFiles(string[] Paths, string[] Usings, string[] Symbols)
{
    private const StringSplitOptions Tidy = StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries;

    private static readonly string[] DefaultUsings = ["System", "System.Collections.Generic", "System.IO", "System.Linq"];

    public static SourceFiles Find(string path)
    {
        if (Directory.Exists(path))
            return new([.. Walk(path).Order(StringComparer.Ordinal)], DefaultUsings, Symbols: []);
        if (!File.Exists(path))
            throw new ToolException(Exit.File, $"error: There is no file or folder '{path}'.");
        if (path.EndsWith(".csproj", StringComparison.OrdinalIgnoreCase))
            return AskMSBuild(path);
        if (path.EndsWith(".cs", StringComparison.OrdinalIgnoreCase))
            return new([path], DefaultUsings, Symbols: []);
        throw ToolException.Usage($"The model comes first, as a .cs file, a folder or a .csproj, but '{path}' is none of these.");
    }

    private static IEnumerable<string> Walk(string folder)
    {
        static bool IsSnapshot(string file) =>
            file.EndsWith(".verified.cs", StringComparison.Ordinal) || file.EndsWith(".received.cs", StringComparison.Ordinal);
        static bool HoldsSources(DirectoryInfo inner) =>
            inner.Name is not ("bin" or "obj" or "artifacts" or ['.', ..]) && inner.LinkTarget is null;

        var files = Directory.EnumerateFiles(folder, "*.cs").Where(file => !IsSnapshot(file));
        var folders = new DirectoryInfo(folder).EnumerateDirectories().Where(HoldsSources);
        return files.Concat(folders.SelectMany(inner => Walk(Path.Combine(folder, inner.Name))));
    }

    private static string Get(JsonElement item, string name) => item.TryGetProperty(name, out var value) ? value.GetString() ?? "" : "";

    // Evaluating a project neither restores nor builds it.
    private static JsonDocument Evaluate(string project, params string[] options)
    {
        string[] arguments =
        [
            "msbuild",
            Path.GetFullPath(project),
            "-nologo",
            "-nodeReuse:false",
            "-getItem:Compile,Using",
            "-getProperty:DefineConstants,TargetFramework,TargetFrameworks,UsingMicrosoftNETSdk",
            .. options,
        ];
        using var process = Process.Start(
            new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true }
        )!;
        var errors = process.StandardError.ReadToEndAsync();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? JsonDocument.Parse(output[output.IndexOf('{', StringComparison.Ordinal)..])
            : throw new ToolException(
                Exit.Model,
                $"{(errors.Result + output).Trim()}\nerror: The project '{project}' cannot be evaluated."
            );
    }

    // A project of the SDK has its files, and symbols such as NET8_0_OR_GREATER, only for one framework at a time.
    private static SourceFiles AskMSBuild(string project)
    {
        using var plain = Evaluate(project);
        var properties = plain.RootElement.GetProperty("Properties");
        string? framework = $"{Get(properties, "TargetFramework")};{Get(properties, "TargetFrameworks")}".Split(';', Tidy).FirstOrDefault();
        using var json =
            Get(properties, "UsingMicrosoftNETSdk") == "true"
                ? Evaluate(project, $"-p:TargetFramework={framework}", "-t:AddImplicitDefineConstants")
                : plain;
        var items = json.RootElement.GetProperty("Items");
        var paths = items.GetProperty("Compile").EnumerateArray().Select(item => Path.GetRelativePath(".", Get(item, "FullPath")));
        var usings = items.GetProperty("Using").EnumerateArray().Select(UsingText);
        string symbols = Get(json.RootElement.GetProperty("Properties"), "DefineConstants");
        return new SourceFiles([.. paths], [.. usings], symbols.Split(';', Tidy));
    }

    // What follows "global using" for one Using item of a project.
    private static string UsingText(JsonElement item)
    {
        string name = Get(item, "Identity");
        string alias = Get(item, "Alias");
        if (alias.Length > 0)
            return $"{alias} = {name}";
        return Get(item, "Static").Equals("true", StringComparison.OrdinalIgnoreCase) ? $"static {name}" : name;
    }
}
