namespace KalmanGen.Tests;

/// <summary>Paths in and beside the repository.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    public static string Shared(string relative) => Path.GetFullPath(Path.Combine(Root, "..", "shared", relative));

    /// <summary>Why a test of the public data cannot run. In CI there is no excuse, and such a test fails.</summary>
    public static string? WhyNoSharedData =>
        Directory.Exists(Shared("data")) || Environment.GetEnvironmentVariable("CI") == "true"
            ? null
            : "The public data sets are not in ../shared.";

    private static string FindRoot()
    {
        var directory = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(directory.FullName, "KalmanGen.sln")))
            directory = directory.Parent ?? throw new InvalidOperationException("The tests run from within the repository.");
        return directory.FullName;
    }
}

/// <summary>A fact that reads <c>../shared</c>.</summary>
internal sealed class SharedFactAttribute : FactAttribute
{
    public SharedFactAttribute() => Skip = Repository.WhyNoSharedData;
}
