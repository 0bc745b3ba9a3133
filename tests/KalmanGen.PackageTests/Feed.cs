using KalmanGen.Tests;

[assembly: CollectionBehavior(CollectionBehavior.CollectionPerAssembly)]

namespace KalmanGen.PackageTests;

/// <summary>The packages, built from the repository into a temporary feed, and projects outside the repository that use them.</summary>
public sealed class Feed : IDisposable
{
    private readonly string _root = Directory.CreateTempSubdirectory("kalmangen-").FullName;

    public Feed() => Dotnet(Repository.Root, "pack", "src/KalmanGen", "-c", "Release", "-o", Packages, $"-p:ArtifactsPath={Path.Combine(_root, "artifacts")}");

    public string Packages => Path.Combine(_root, "feed");

    public static string Dotnet(string directory, params string[] arguments) => Shell.Succeed(directory, "dotnet", arguments);

    /// <summary>Writes a project that references the package, and gives its folder.</summary>
    public string Project(string name, string properties, string source, string items = "")
    {
        // Packages go to a folder of their own, so that no earlier build of the same version is picked up.
        string directory = Directory.CreateDirectory(Path.Combine(_root, name)).FullName;
        string cache = Environment.GetEnvironmentVariable("NUGET_PACKAGES") ?? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".nuget", "packages");
        string version = typeof(Feed).Assembly.GetName().Version!.ToString(3);
        File.WriteAllText(Path.Combine(directory, "Program.cs"), source);
        File.WriteAllText(Path.Combine(directory, name + ".csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk">
              <PropertyGroup>
                <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
                <Nullable>enable</Nullable>
                <NuGetAudit>false</NuGetAudit>
                <RestoreAdditionalProjectSources>{Packages}</RestoreAdditionalProjectSources>
                <RestorePackagesPath>{Path.Combine(_root, "packages")}</RestorePackagesPath>
                {(Directory.Exists(Path.Combine(cache, "kalmangen")) ? "" : $"<RestoreAdditionalProjectFallbackFolders>{cache}</RestoreAdditionalProjectFallbackFolders>")}
                {properties}
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="KalmanGen" Version="{version}" />
                {items}
              </ItemGroup>
            </Project>
            """);
        return directory;
    }

    public void Dispose() => Directory.Delete(_root, recursive: true);
}
