namespace KalmanGen.Tests.Support;

/// <summary>Writes model classes for tests.</summary>
internal static class Source
{
    /// <summary>A model whose states are X0, X1 and so on.</summary>
    public static string Model(
        string attributes,
        int states,
        string body = "",
        string name = "M",
        string type = "double",
        string options = ""
    ) =>
        $$"""
            [KalmanModel({{options}})] {{attributes}}
            public partial class {{name}}
            {
                [State] public record struct State({{Members("X", states, type)}});
                {{body}}
            }

            """;

    public static string Sensor(string arguments, int size, string name = "Sensor", string type = "double") =>
        $"[Measurement({arguments})] public record struct {name}({Members("Z", size, type)});";

    public static string Input(int size, string arguments = "", string type = "double") =>
        size == 0 ? "" : $"[Input({arguments})] public record struct Input({Members("U", size, type)});";

    public static string Parameters(params IEnumerable<string> names) =>
        string.Concat(names.Select(name => $"public double {name} {{ get; set; }} = 1; "));

    private static string Members(string stem, int count, string type) =>
        string.Join(", ", Enumerable.Range(0, count).Select(i => $"{type} {stem}{i}"));
}
