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

        context.RegisterSourceOutput(outcomes, static (output, outcome) =>
        {
            if (outcome.Source is not null)
                output.AddSource(outcome.HintName, SourceText.From(outcome.Source, Encoding.UTF8));
        });

        // Findings meet today's positions on a branch of their own.
        context.RegisterSourceOutput(
            reads.Combine(outcomes.Where(static outcome => outcome.Findings.Count > 0).Collect()),
            static (output, pair) =>
            {
                var (read, all) = pair;
                foreach (
                    var finding in read.Findings.Concat(
                        all.Where(outcome => outcome.Model == read.Spec?.Type.FullName).SelectMany(outcome => outcome.Findings)
                    )
                )
                {
                    output.ReportDiagnostic(finding.ToDiagnostic(read.Sites));
                }
            }
        );

        foreach (string name in Placement.Attributes)
        {
            var misplaced = context.SyntaxProvider.ForAttributeWithMetadataName(
                $"KalmanGen.{name}Attribute",
                static (_, _) => true,
                (syntax, _) => Placement.Check(syntax, name)
            );
            context.RegisterSourceOutput(misplaced.Where(static found => found is not null), static (output, found) =>
                output.ReportDiagnostic(found!)
            );
        }
    }
}
