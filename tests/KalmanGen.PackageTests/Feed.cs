using KalmanGen.Tests;

[assembly: CollectionBehavior(CollectionBehavior.CollectionPerAssembly)]

namespace KalmanGen.PackageTests;

/// <summary>The packages, built from a clone into a temporary feed, and projects outside the repository that use them.</summary>
public sealed class Feed : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("kalmangen-").FullName;
    private readonly Lazy<string> _tool;

    public Feed()
    {
        string source = Path.Exists(Path.Combine(Repository.Root, ".git")) ? Clone() : Repository.Root;
        foreach (string project in new[] { "src/KalmanGen", "src/KalmanGen.Cli" })
            Dotnet(source, "pack", project, "-c", "Release", "-o", Packages, $"-p:ArtifactsPath={Path.Combine(_root, "artifacts")}");

        _tool = new(() =>
        {
            Dotnet(_root, "tool", "install", "KalmanGen.Cli", "--tool-path", "tool", "--source", Packages, "--no-cache");
            return Path.Combine(_root, "tool", "kalmangen");
        });
    }

    public static string Version { get; } = typeof(Feed).Assembly.GetName().Version!.ToString(3);

    public string Packages => Path.Combine(_root, "feed");

    public static string Dotnet(string directory, params string[] arguments) => Shell.Succeed(directory, "dotnet", arguments);

    /// <summary>Runs the installed tool.</summary>
    public string Tool(params string[] arguments) => Shell.Succeed(_root, _tool.Value, arguments);

    /// <summary>Writes a project that references the package, and gives its folder.</summary>
    public string Project(string name, string properties, string source, string items = "")
    {
        // Packages go to a folder of their own, so that no earlier build of the same version is picked up.
        string directory = Directory.CreateDirectory(Path.Combine(_root, name)).FullName;
        string cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES")
            ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");
        File.WriteAllText(Path.Combine(directory, "Program.cs"), source);
        File.WriteAllText(
            Path.Combine(directory, name + ".csproj"),
            $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
                <Nullable>enable</Nullable>
                <NuGetAudit>false</NuGetAudit>
                <UseSharedCompilation>false</UseSharedCompilation>
                <RestoreAdditionalProjectSources>{Packages}</RestoreAdditionalProjectSources>
                <RestorePackagesPath>{Path.Combine(_root, "packages")}</RestorePackagesPath>
                {(
                Directory.Exists(Path.Combine(cache, "kalmangen"))
                    ? ""
                    : $"<RestoreAdditionalProjectFallbackFolders>{cache}</RestoreAdditionalProjectFallbackFolders>"
            )}
                {properties}
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="KalmanGen" Version="{Version}" />
                {items}
              </ItemGroup>
            </Project>
            """
        );
        return directory;
    }

    public void Dispose()
    {
        // Git makes its objects read-only.
        foreach (string file in Directory.EnumerateFiles(_root, "*", SearchOption.AllDirectories).Where(_ => OperatingSystem.IsWindows()))
            File.SetAttributes(file, FileAttributes.Normal);
        Directory.Delete(_root, recursive: true);
    }

    // Changes that are not yet committed are laid over the clone, since they are what is being tested.
    private string Clone()
    {
        string clone = Path.Combine(_root, "clone");
        Shell.Succeed(_root, "git", "clone", "--quiet", new Uri(Repository.Root).AbsoluteUri, clone);
        foreach (
            string entry in Shell
                .Succeed(Repository.Root, "git", "status", "--porcelain", "-z", "--no-renames", "--untracked-files=all")
                .Split('\0', StringSplitOptions.RemoveEmptyEntries)
        )
        {
            var changed = Path.Combine(Repository.Root, entry[3..]);
            var copy = Path.Combine(clone, entry[3..]);
            Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
            File.Delete(copy);
            if (File.Exists(changed))
                File.Copy(changed, copy);
        }

        return clone;
    }
}
