using System.Collections.Immutable;
using System.Text;
using KalmanGen.Generator.Reading;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Text;

namespace KalmanGen.Generator;

/// <summary>Generates a filter for each class marked <c>[KalmanModel]</c>.</summary>
[Generator(LanguageNames.CSharp)]
public sealed class KalmanGenerator : IIncrementalGenerator
{
    /// <summary>The name under which the driver tracks the step that does the algebra.</summary>
    internal const string DeriveStep = "Derive";

    /// <inheritdoc/>
    public void Initialize(IncrementalGeneratorInitializationContext context)
    {
        var reads = context
            .SyntaxProvider.ForAttributeWithMetadataName(
                "KalmanGen.KalmanModelAttribute",
                static (node, _) => node is TypeDeclarationSyntax,
                ModelReader.Read
            )
            .Where(static read => read is not null)
            .Select(static (read, _) => read!);

        // A spec has no positions, so an edit that leaves it equal stops here.
        var outcomes = reads
            .Select(static (read, _) => read.Spec)
            .Where(static spec => spec is not null)
            .Select(static (spec, cancellation) => ModelCompiler.Compile(spec!, cancellation))
            .WithTrackingName(DeriveStep);

        context.RegisterSourceOutput(outcomes, AddSource);

        // Findings meet today's positions on a branch of their own.
        var withFindings = outcomes.Where(static outcome => outcome.Findings.Count > 0).Collect();
        context.RegisterSourceOutput(reads.Combine(withFindings), static (output, pair) => ReportFindings(output, pair.Left, pair.Right));

        foreach (string attribute in Placement.Attributes)
            ReportMisplaced(context, attribute);
    }

    private static void AddSource(SourceProductionContext output, Outcome outcome)
    {
        if (outcome.Source is not null)
            output.AddSource(outcome.HintName, SourceText.From(outcome.Source, Encoding.UTF8));
    }

    private static void ReportFindings(SourceProductionContext output, ReadResult read, ImmutableArray<Outcome> outcomes)
    {
        var derived = outcomes.Where(outcome => outcome.Model == read.Spec?.Type.FullName).SelectMany(outcome => outcome.Findings);
        foreach (var finding in read.Findings.Concat(derived))
            output.ReportDiagnostic(finding.ToDiagnostic(read.Sites));
    }

    // An attribute outside any model would otherwise be ignored without a word.
    private static void ReportMisplaced(IncrementalGeneratorInitializationContext context, string attribute)
    {
        var checks = context.SyntaxProvider.ForAttributeWithMetadataName(
            $"KalmanGen.{attribute}Attribute",
            static (_, _) => true,
            (syntax, _) => Placement.Check(syntax, attribute)
        );
        var misplaced = checks.Where(static diagnostic => diagnostic is not null);
        context.RegisterSourceOutput(misplaced, static (output, diagnostic) => output.ReportDiagnostic(diagnostic!));
    }
}
