using System.Globalization;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Discretization;
using KalmanGen.Generator.Emitting;
using KalmanGen.Generator.Explaining;
using KalmanGen.Generator.Lowering;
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

            var explanation = Explainer.Explain(plan);
            return new SourceEmitter(FilterLowering.Lower(plan), explanation).Emit();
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

    /// <summary>
    /// The name of a model's file. Such names ignore case and allow few characters, so a checksum of the exact name keeps them apart.
    /// </summary>
    public static string HintName(TypeSpec type)
    {
        string name = type.FullName.Substring("global::".Length);
        string allowed = string.Concat(name.Where(c => c is '.' or (>= '0' and <= '9') or (>= 'A' and <= 'Z') or (>= 'a' and <= 'z')));
        return $"{allowed}Filter.{Checksum(name).ToString("x8", CultureInfo.InvariantCulture)}.g.cs";
    }

    // The 32-bit FNV-1a hash. Unlike GetHashCode, it is the same in every process.
    private static uint Checksum(string text)
    {
        const uint OffsetBasis = 2166136261;
        const uint Prime = 16777619;
        return text.Aggregate(OffsetBasis, (hash, c) => unchecked((hash ^ c) * Prime));
    }
}
