using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the statements that read a model's parameters. One that a guard in a method may keep from being used is NaN when it
/// cannot be read:
/// <code>
/// Parameters[1] = model.Wind is null ? double.NaN : model.Wind.Speed;
/// </code>
/// </summary>
internal static class ParameterReads
{
    // What is tested for null or for a type is the model's choice, and the compiler cannot see that a test guards a later read.
    private const string Leniency = "#nullable disable warnings\n#pragma warning disable CS0183, CS0184, CS0472, CS8073, CS8520";

    /// <summary>Reads each parameter into its place, which is given as C#.</summary>
    public static void Emit(Statements body, ModelSpec spec, IReadOnlyList<(ParameterSpec Parameter, string Place)> parameters)
    {
        // The rest of a 64-bit integer is read in the same way as the integer.
        ParameterSpec Source(ParameterSpec parameter) =>
            parameter.RestOf is { } whole ? spec.Parameters.First(other => other.Name == whole) : parameter;

        bool hasGuards = parameters.Any(entry => Source(entry.Parameter).CanFail || entry.Parameter.Code.Contains(" is "));
        if (hasGuards)
            body.Add(Leniency);
        foreach (var (parameter, place) in parameters.Where(entry => !Source(entry.Parameter).CanFail))
            body.Add($"{place} = {Value(parameter)};");
        if (parameters.Count > 0)
            body.Add("RequireParameters();");
        foreach (var (parameter, place) in parameters.Where(entry => Source(entry.Parameter).CanFail))
            body.Add(Guarded(Source(parameter), place, Value(parameter)));
        if (hasGuards)
            body.Add("#nullable enable warnings");
    }

    private static string Value(ParameterSpec parameter) =>
        parameter.RestOf is null ? CSharp.AsDouble(parameter.Code, parameter.Type) : CSharp.RestOf(parameter.Code, parameter.Type);

    private static string Guarded(ParameterSpec source, string place, string value)
    {
        string guard = source.Obstacles.Count == 0 ? "" : $"{string.Join(" || ", source.Obstacles)} ? double.NaN : ";
        string read = $"{place} = {guard}{value};";
        return source.MayThrow ? $"try\n{{\n    {read}\n}}\ncatch (Sys::Exception)\n{{\n    {place} = double.NaN;\n}}" : read;
    }
}
