using System.Globalization;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Emitting;
using KalmanGen.Generator.Explaining;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator;

/// <summary>What came of one model: its source, unless there are errors, and its findings.</summary>
internal sealed record Outcome(string Model, string HintName, string? Source, EquatableArray<Finding> Findings);

/// <summary>Runs the stages that follow reading. It is a pure function of the spec.</summary>
internal static class ModelCompiler
{
    public static Outcome Compile(ModelSpec spec, CancellationToken cancellation)
    {
        var findings = new Findings();
        string? source = findings.Guard(spec.Type.Place, () =>
        {
            if (Plan(spec, findings, cancellation) is not { } plan)
                return null;

            return SourceEmitter.Emit(plan, Explainer.Explain(plan));
        });
        return new(spec.Type.FullName, HintName(spec.Type), source, [.. findings.All]);
    }

    /// <summary>Checks a model and derives its filter. Gives null when there are errors.</summary>
    public static FilterPlan? Plan(ModelSpec spec, Findings findings, CancellationToken cancellation)
    {
        var pool = new ExprPool(new Budget(Limits.Work, cancellation));
        if (ModelBinder.Bind(spec, pool, findings) is not { } model)
            return null;

        return FilterPlanner.Plan(model, Discretizer.Derive(model));
    }

    /// <summary>The name of a model's file. Such names ignore case and allow few characters, so a checksum of the exact name keeps them apart.</summary>
    public static string HintName(TypeSpec type)
    {
        string name = type.FullName.Substring("global::".Length);
        uint checksum = name.Aggregate(2166136261, (hash, c) => unchecked((hash ^ c) * 16777619));
        return $"{string.Concat(name.Where(c => c == '.' || (c < 128 && char.IsLetterOrDigit(c))))}Filter.{checksum.ToString("x8", CultureInfo.InvariantCulture)}.g.cs";
    }
}
