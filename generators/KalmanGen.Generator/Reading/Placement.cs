using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Finds attributes that stand where no model would read them, and so would be ignored in silence.</summary>
internal static class Placement
{
    public static readonly string[] MethodRoles = ["Derivative", "Transition", "Observation"];
    public static readonly string[] Attributes =
    [
        "Continuous",
        "Discrete",
        "ProcessNoise",
        "State",
        "Input",
        "Measurement",
        "Known",
        "Angle",
        .. MethodRoles,
    ];

    public static Diagnostic? Check(GeneratorAttributeSyntaxContext syntax, string name)
    {
        var target = syntax.TargetSymbol;
        string? home = name switch
        {
            "Continuous" or "Discrete" or "ProcessNoise" => IsModel(target) ? null : "a class marked [KalmanModel]",
            "State" or "Input" or "Measurement" => IsModel(target.ContainingType)
                ? null
                : "a struct nested in a class marked [KalmanModel]",
            _ when MethodRoles.Contains(name) => IsModel(target.ContainingSymbol)
            && target is IMethodSymbol { MethodKind: MethodKind.Ordinary }
                ? null
                : "a method of a class marked [KalmanModel]",
            "Known" => IsData(target, "State", "Input", "Measurement") ? null : "a data member of an [Input] or [Measurement] struct",
            _ => IsData(target, "State", "Input", "Measurement") ? null : "a data member of a [State], [Input] or [Measurement] struct",
        };
        if (home is null)
            return null;

        var sites = new Sites(syntax.TargetNode);
        return new Finding(
            Rule.Misplaced,
            sites.Note(syntax.Attributes[0]),
            $"[{name}] has no effect on '{target.Name}'. It belongs on {home}."
        ).ToDiagnostic(sites);
    }

    private static bool IsModel(ISymbol? type) => type?.Attribute("KalmanModel") is not null;

    private static bool IsData(ISymbol target, params string[] roles) =>
        target.ContainingType is { } type
        && roles.Any(role => type.Attribute(role) is not null)
        && type.DataMembers()
            .Any(member => member.Name.Equals(target.Name, StringComparison.OrdinalIgnoreCase) && member.Aliases().Any(target.Is));
}
