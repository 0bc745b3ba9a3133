using KalmanGen.Generator.Diagnostics;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Turns findings into compiler diagnostics.</summary>
internal static class Descriptors
{
    public static Diagnostic ToDiagnostic(this Finding finding, Sites sites) =>
        Diagnostic.Create(Describe(finding.Rule), sites.Locate(finding.Place), finding.Message);

    private static DiagnosticDescriptor Describe(Rule rule) =>
        new(
            rule.Id,
            rule.Title,
            "{0}",
            "KalmanGen",
            rule.IsError ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
            isEnabledByDefault: true,
            helpLinkUri: $"docs/diagnostics.md#{rule.Id.ToLowerInvariant()}",
            customTags: rule.IsError ? [WellKnownDiagnosticTags.NotConfigurable] : []
        );
}
