using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace KalmanGen.Tests.Nonlinear;

/// <summary>Members that another project declares keep their meaning in a model.</summary>
public class ReferencedProjectTests
{
    private const string Library = """
        public class Earth
        {
            [Unit("m/s^2")] public const double Gravity = 9.8;
            public virtual double Mass => 10;
        }
        """;

    [Theory]
    [InlineData("Earth.Gravity * dt", "", null)]
    [InlineData("Earth.Gravity", "", "KG4002")]
    [InlineData("Gravity * dt", " : Earth", null)]
    [InlineData("Gravity", " : Earth", "KG4002")]
    public void A_constant_keeps_its_unit(string change, string header, string? id)
    {
        string model = $$"""
            [KalmanModel] public partial class M{{header}}
            {
                [State] public record struct State([Unit("m/s")] double V);
                [Transition] public State F(State x, double dt) => new(x.V + {{change}});
            }
            """;
        var library = Build.Compile(LanguageVersion.Latest, Library).ToMetadataReference();
        Generate(model, library, out var diagnostics);
        Assert.Equal(id, diagnostics.SingleOrDefault()?.Id);
    }

    [Fact]
    public void A_base_property_is_never_read_from_an_override()
    {
        const string Model = """
            [KalmanModel] public partial class M : Earth
            {
                [State] public record struct State(double X);
                [Transition] public State F(State x) => new(base.Mass * x.X);

                public static double Step(bool isHeavy)
                {
                    var filter = new MFilter(isHeavy ? new Heavy() : new M(), new(1), new(1));
                    filter.Predict(1);
                    return filter.State.X;
                }
            }
            public class Heavy : M { public override double Mass => 99; }
            """;
        var library = Image(Build.Compile(LanguageVersion.Latest, Library));
        var program = Image(Generate(Model, MetadataReference.CreateFromImage(library), out _));
        var loader = new System.Runtime.Loader.AssemblyLoadContext(name: null);
        using var libraryStream = new MemoryStream(library);
        using var programStream = new MemoryStream(program);
        loader.LoadFromStream(libraryStream);
        var step = loader.LoadFromStream(programStream).GetType("M")!.GetMethod("Step")!.CreateDelegate<Func<bool, double>>();

        Assert.Equal(10, step(false));
        Assert.Contains("Write Mass without base", Assert.Throws<ArgumentException>(() => step(true)).Message, StringComparison.Ordinal);
    }

    private static Compilation Generate(string model, MetadataReference library, out IReadOnlyList<Diagnostic> diagnostics)
    {
        var input = Build.Compile(LanguageVersion.Latest, model).AddReferences(library);
        Build.Driver(LanguageVersion.Latest).RunGeneratorsAndUpdateCompilation(input, out var output, out var found);
        diagnostics = found;
        return output;
    }

    private static byte[] Image(Compilation compilation)
    {
        using var image = new MemoryStream();
        Assert.Empty(compilation.Emit(image).Diagnostics.Where(found => found.Severity >= DiagnosticSeverity.Warning));
        return image.ToArray();
    }
}
