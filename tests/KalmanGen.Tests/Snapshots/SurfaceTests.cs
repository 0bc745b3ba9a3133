using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Snapshots;

/// <summary>Users' programs are written against these members. A line may be added to the snapshot, but never changed or removed.</summary>
public class SurfaceTests
{
    private const string Models = """
        [KalmanModel(Bank = true)] [Continuous(A = "-Rate", B = "1")]
        public partial class Timed
        {
            [State(StdDev = "1")] public record struct State(double X);
            [Input] public record struct Input(double U, [Known] double Rate);
            [Measurement(C = "1", StdDev = "1")] public record struct Sensor(double Z);
        }

        [KalmanModel(Bank = true)]
        public partial class Stepped
        {
            [State] public record struct State(float X);
            [Measurement(C = "1", StdDev = "1")] public record struct Sensor(float Z);
            [Transition] public static State Next(State x) => new(MathF.Sin(x.X));
        }
        """;

    [Fact]
    public Task Generated_members()
    {
        Assert.NotEmpty(new Build(Models).Assembly.GetTypes());
        Build
            .Driver(LanguageVersion.Latest)
            .RunGeneratorsAndUpdateCompilation(Build.Compile(LanguageVersion.Latest, Models), out var output, out _);
        var format = SymbolDisplayFormat.MinimallyQualifiedFormat.AddMemberOptions(SymbolDisplayMemberOptions.IncludeModifiers);
        var lines = output
            .Assembly.GlobalNamespace.GetTypeMembers()
            .SelectMany(type => type.GetMembers())
            .Where(member =>
                member
                    is { DeclaredAccessibility: Accessibility.Public, IsImplicitlyDeclared: false }
                        and not IMethodSymbol { AssociatedSymbol: not null }
            )
            .Where(member => member.Locations[0].SourceTree!.FilePath.EndsWith(".g.cs", StringComparison.Ordinal))
            .Select(member => member.ToDisplayString(format));
        return Verify(string.Join("\n", lines)).UseFileName("Surface");
    }
}
