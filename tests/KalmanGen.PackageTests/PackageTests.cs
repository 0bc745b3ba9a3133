using System.IO.Compression;
using System.Reflection.PortableExecutable;
using System.Text.RegularExpressions;
using KalmanGen.Tests;

namespace KalmanGen.PackageTests;

public class PackageTests(Feed feed) : IClassFixture<Feed>
{
    private const string Program =
        "<OutputType>Exe</OutputType><ImplicitUsings>enable</ImplicitUsings><InvariantGlobalization>true</InvariantGlobalization>";
    private const string Generator = "analyzers/dotnet/cs/KalmanGen.Generator.dll";
    private const string Net10 = "<TargetFramework>net10.0</TargetFramework>";
    private const string Documented = "<GenerateDocumentationFile>true</GenerateDocumentationFile>";

    private const string PlainStructs = """
        using KalmanGen;

        /// <summary>A model.</summary>
        [KalmanModel(Bank = true)]
        [ProcessNoise(Density = "diag(0, 0.5)")]
        public partial class Swing
        {
            /// <summary>Its state.</summary>
            [State(StdDev = "1")]
            public struct State
            {
                /// <summary>A member.</summary>
                public float Angle, Rate;
            }

            /// <summary>Its sensor.</summary>
            [Measurement(C = "1, 0", StdDev = "0.5")]
            public struct Encoder
            {
                /// <summary>A member.</summary>
                public float Angle;
            }

            [Derivative]
            private static State Rates(State x) => new State { Angle = x.Rate, Rate = -9.81f * System.MathF.Sin(x.Angle) };

            /// <summary>Uses the filter.</summary>
            public static float Estimate(float reading)
            {
                var filter = new SwingFilter(new Swing());
                filter.Update(new Encoder { Angle = reading });
                filter.Predict(0);
                return filter.State.Angle;
            }
        }
        """;

    private static string ReadmeProgram =>
        Regex
            .Match(File.ReadAllText(Path.Combine(Repository.Root, "README.md")), "```csharp\n(.*?)```", RegexOptions.Singleline)
            .Groups[1]
            .Value;

    private static string Models => $"""<Compile Include="{Model("*")}" />""";

    private static string Model(string name) => Path.Combine(Repository.Root, "models", name + ".cs");

    private static void IsReadmeOutput(string output)
    {
        Assert.Matches(@"0\.0200 . 0\.0499", output);
        Assert.Contains("exp(-Drag*dt/Mass)", output, StringComparison.Ordinal);
    }

    private static List<string> Generated(string project) =>
        [
            .. Directory
                .GetFiles(Path.Combine(project, "obj"), "*Filter.*.g.cs", SearchOption.AllDirectories)
                .Order(StringComparer.Ordinal)
                .Select(File.ReadAllText),
        ];

    private ZipArchive OpenPackage() => ZipFile.OpenRead(Path.Combine(feed.Packages, $"KalmanGen.{Feed.Version}.nupkg"));

    [Fact]
    public void The_README_program_runs_outside_the_repository() =>
        IsReadmeOutput(Feed.Dotnet(feed.Project("Readme", Program + Net10, ReadmeProgram), "run"));

    [Fact]
    public void The_package_has_its_README_documentation_and_generator()
    {
        using var package = OpenPackage();
        Assert.Superset(
            new HashSet<string>
            {
                "README.md",
                Generator,
                "lib/netstandard2.1/KalmanGen.xml",
                "lib/net8.0/KalmanGen.xml",
                "lib/net10.0/KalmanGen.xml",
            },
            package.Entries.Select(entry => entry.FullName).ToHashSet()
        );
    }

    [Theory]
    [InlineData("netstandard2.1")]
    [InlineData("net8.0")]
    [InlineData("net10.0")]
    public void The_library_carries_its_symbols(string framework)
    {
        using var package = OpenPackage();
        var image = new MemoryStream();
        using (var entry = package.GetEntry($"lib/{framework}/KalmanGen.dll")!.Open())
            entry.CopyTo(image);

        image.Position = 0;
        using var library = new PEReader(image);
        Assert.Contains(library.ReadDebugDirectory(), entry => entry.Type == DebugDirectoryEntryType.EmbeddedPortablePdb);
    }

    [Fact]
    public void All_examples_compile_for_net8_to_the_same_text_in_any_locale()
    {
        List<string> Build(string locale)
        {
            string project = feed.Project(
                locale,
                $"<TargetFramework>net8.0</TargetFramework><ImplicitUsings>enable</ImplicitUsings><EmitCompilerGeneratedFiles>true</EmitCompilerGeneratedFiles>{Documented}<NoWarn>CS1591</NoWarn>"
                    + $"<CscEnvironment>LC_ALL={locale}.UTF-8;LANG={locale}.UTF-8</CscEnvironment>",
                "",
                Models
            );
            Feed.Dotnet(project, "build");
            return Generated(project);
        }

        var english = Build("en_US");
        Assert.True(english.Count > 15);
        Assert.Equal(english, Build("sv_SE"));
        Assert.Equal(english, Build("de_DE"));
    }

    [Fact]
    public void A_documented_CSharp_9_library_for_netstandard_builds_and_runs()
    {
        feed.Project("Old", "<TargetFramework>netstandard2.1</TargetFramework><LangVersion>9</LangVersion>" + Documented, PlainStructs);
        string user = feed.Project(
            "User",
            Program + Net10,
            "Console.Write($\"{Swing.Estimate(1):F4}\");",
            """<ProjectReference Include="../Old/Old.csproj" />"""
        );
        Assert.Equal("0.8000", Feed.Dotnet(user, "run"));
    }

    [Fact]
    public void The_oldest_supported_compiler_hosts_the_generator()
    {
        const string Host = """
            using System.Reflection;
            using Microsoft.CodeAnalysis;
            using Microsoft.CodeAnalysis.CSharp;

            var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator).Select(path => MetadataReference.CreateFromFile(path));
            var model = CSharpCompilation.Create("Model", [CSharpSyntaxTree.ParseText(File.ReadAllText("Model.txt"))], references, new(OutputKind.DynamicallyLinkedLibrary));
            var generator = (IIncrementalGenerator)Assembly.LoadFrom("Generator.bin").CreateInstance("KalmanGen.Generator.KalmanGenerator")!;
            CSharpGeneratorDriver.Create(generator).RunGeneratorsAndUpdateCompilation(model, out var generated, out var findings);

            using var image = new MemoryStream();
            Console.Write(string.Join("\n", findings.Concat(generated.Emit(image).Diagnostics.Where(fault => fault.Severity == DiagnosticSeverity.Error))));
            object? estimate = Assembly.Load(image.ToArray()).GetType("Swing")!.GetMethod("Estimate")!.Invoke(null, [1f]);
            Console.Write($"{typeof(CSharpCompilation).Assembly.GetName().Version!.ToString(2)}: {estimate:F4}");
            """;
        string project = feed.Project(
            "Roslyn",
            Program + Net10,
            Host,
            """<PackageReference Include="Microsoft.CodeAnalysis.CSharp" Version="4.3.1" />"""
        );
        File.WriteAllText(Path.Combine(project, "Model.txt"), PlainStructs);
        using (var package = OpenPackage())
            package.GetEntry(Generator)!.ExtractToFile(Path.Combine(project, "Generator.bin"));

        Assert.Equal("4.3: 0.8000", Feed.Dotnet(project, "run"));
    }

    [NativeFact]
    public void The_README_program_runs_under_Native_AOT()
    {
        string project = feed.Project(
            "Native",
            Program + Net10 + "<PublishAot>true</PublishAot><StripSymbols>false</StripSymbols>",
            ReadmeProgram
        );
        Feed.Dotnet(project, "publish", "-o", "out");
        IsReadmeOutput(Shell.Succeed(project, Path.Combine(project, "out", "Native")));
    }

    [Fact]
    public void The_installed_tool_runs_the_embedded_log() =>
        Assert.Contains(
            "Fix agrees with the model.",
            feed.Tool("run", Model("ConstantVelocity"), Path.Combine(Repository.Root, "models", "logs", "track.csv")),
            StringComparison.Ordinal
        );

    [SharedFact]
    public void The_installed_tool_handles_the_Nile_and_the_drive()
    {
        Assert.Contains(
            "798.37",
            feed.Tool("run", Model("LocalLevel"), Repository.Shared("data/series/nile.csv")),
            StringComparison.Ordinal
        );

        // The reference ends 1,010.6 m north.
        string summary = feed.Tool([
            "run",
            Model("Car"),
            .. new[] { "gnss", "gyro", "wheels" }.Select(name => Repository.Shared($"data/drive/{name}.csv")),
        ]);
        Assert.Matches(@"North\W+1010\.", summary);
    }

    private sealed class NativeFactAttribute : FactAttribute
    {
        public NativeFactAttribute() =>
            Skip = File.Exists("/usr/bin/clang") || File.Exists("/usr/bin/gcc") ? null : "Native AOT needs clang or gcc to link.";
    }
}
