using System.Collections.Immutable;
using System.Globalization;
using System.Reflection;
using KalmanGen.Generator;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Support;

/// <summary>
/// Runs the generator over source text, as strictly as any user's build: documentation on, warnings counted, no unsafe code.
/// </summary>
internal sealed class Build
{
    public const string Usings = "using System; using KalmanGen;\n#pragma warning disable CS1591, CS8019, CS0105\n";

    private static readonly MetadataReference[] References =
    [
        .. Basic.Reference.Assemblies.Net100.References.All,
        MetadataReference.CreateFromFile(typeof(UpdateResult).Assembly.Location),
        MetadataReference.CreateFromFile(typeof(Mat).Assembly.Location),
    ];

    private readonly Compilation _output;
    private Assembly? _assembly;

    public Build(params string[] sources)
        : this(LanguageVersion.Latest, sources) { }

    public Build(LanguageVersion version, params string[] sources)
    {
        var driver = Driver(version).RunGeneratorsAndUpdateCompilation(Compile(version, sources), out _output, out var diagnostics);
        Diagnostics = diagnostics;
        Sources = [.. driver.GetRunResult().Results[0].GeneratedSources.Select(source => source.SourceText.ToString())];
    }

    /// <summary>What the generator reported.</summary>
    public ImmutableArray<Diagnostic> Diagnostics { get; }

    public string[] Sources { get; }

    /// <summary>The compiler's own warnings and errors.</summary>
    public IEnumerable<Diagnostic> CompilerDiagnostics =>
        _output.GetDiagnostics().Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning);

    /// <summary>The compiled code. Getting it asserts that the generator found no error and the compiler no fault at all.</summary>
    public Assembly Assembly => _assembly ??= Emit();

    public static CSharpCompilation Compile(LanguageVersion version, params string[] sources) =>
        CSharpCompilation.Create(
            "Generated" + Guid.NewGuid().ToString("N"),
            sources.Select((source, i) => CSharpSyntaxTree.ParseText(Usings + source, Options(version), $"Source{i}.cs")),
            References,
            new(
                OutputKind.DynamicallyLinkedLibrary,
                optimizationLevel: OptimizationLevel.Release,
                nullableContextOptions: NullableContextOptions.Enable,
                warningLevel: 9999,
                specificDiagnosticOptions: [new("CS1701", ReportDiagnostic.Suppress)]
            )
        ); // As the SDK does: a reference was built for an older runtime.

    public static GeneratorDriver Driver(LanguageVersion version) =>
        CSharpGeneratorDriver.Create(
            [new KalmanGenerator().AsSourceGenerator()],
            parseOptions: Options(version),
            driverOptions: new(default, trackIncrementalGeneratorSteps: true)
        );

    public static string Message(Diagnostic diagnostic) => diagnostic.GetMessage(CultureInfo.InvariantCulture);

    public static string Underlined(Diagnostic diagnostic) =>
        diagnostic.Location.SourceTree!.GetText().ToString(diagnostic.Location.SourceSpan);

    /// <summary>A new instance of a compiled model, with parameters set.</summary>
    public AnyModel Model(string name = "M", params IEnumerable<KeyValuePair<string, double>> parameters) =>
        new(Assembly.GetType(name, throwOnError: true)!, parameters);

    private static CSharpParseOptions Options(LanguageVersion version) =>
        new(version, DocumentationMode.Diagnose, preprocessorSymbols: ["NET8_0_OR_GREATER"]);

    private Assembly Emit()
    {
        Assert.Empty(
            Diagnostics
                .Where(diagnostic => diagnostic.Severity == DiagnosticSeverity.Error)
                .Select(diagnostic => diagnostic.ToString())
                .Take(3)
        );
        using var image = new MemoryStream();
        var faults = _output
            .Emit(image)
            .Diagnostics.Where(diagnostic => diagnostic.Severity >= DiagnosticSeverity.Warning)
            .Take(5)
            .ToList();
        Assert.True(faults.Count == 0, string.Join("\n", faults.Select(fault => $"{fault} at '{Underlined(fault)}'")));
        return Assembly.Load(image.ToArray());
    }
}
