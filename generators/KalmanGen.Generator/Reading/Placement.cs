using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Finds attributes that stand where no model would read them, and so would be ignored in silence.</summary>
internal static class Placement
{
    public static readonly string[] MethodRoles = ["Derivative", "Transition", "Observation"];
    public static readonly string[] StructRoles = ["State", "Input", "Measurement"];
    public static readonly string[] Attributes =
    [
        "Continuous",
        "Discrete",
        "ProcessNoise",
        .. StructRoles,
        "Known",
        "Angle",
        .. MethodRoles,
    ];

    public static Diagnostic? Check(GeneratorAttributeSyntaxContext syntax, string name)
    {
        var target = syntax.TargetSymbol;
        var (isInPlace, home) = name switch
        {
            "Continuous" or "Discrete" or "ProcessNoise" => (IsModel(target), "a class marked [KalmanModel]"),
            "State" or "Input" or "Measurement" => (IsModel(target.ContainingType), "a struct nested in a class marked [KalmanModel]"),
            "Known" => (IsData(target), "a data member of an [Input] or [Measurement] struct"),
            "Angle" => (IsData(target), "a data member of a [State], [Input] or [Measurement] struct"),
            _ => (IsModelMethod(target), "a method of a class marked [KalmanModel]"),
        };
        if (isInPlace)
            return null;

        var sites = new Sites(syntax.TargetNode);
        string message = $"[{name}] has no effect on '{target.Name}'. It belongs on {home}.";
        return new Finding(Rule.Misplaced, sites.Note(syntax.Attributes[0]), message).ToDiagnostic(sites);
    }

    private static bool IsModelMethod(ISymbol target) =>
        target is IMethodSymbol { MethodKind: MethodKind.Ordinary } && IsModel(target.ContainingSymbol);

    private static bool IsModel(ISymbol? type) => type?.Attribute("KalmanModel") is not null;

    private static bool IsData(ISymbol target)
    {
        if (target.ContainingType is not { } type || !StructRoles.Any(role => type.Attribute(role) is not null))
            return false;

        var namesakes = type.DataMembers().Where(member => member.Name.Equals(target.Name, StringComparison.OrdinalIgnoreCase));
        return namesakes.Any(member => member.Aliases().Any(target.Is));
    }
}
