using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the overrides by which the library's smoother, timeline and other wrappers reach a filter's unrolled steps:
/// <code>
/// protected override UpdateResult CorrectFromBuffer(int sensor, double[] values, bool apply) => sensor switch
/// {
///     0 => Correct(new Fix { East = values[0], North = values[1] }, apply),
///     _ => base.CorrectFromBuffer(sensor, values, apply),
/// };
/// </code>
/// A sample that cannot be rebuilt exactly from its numbers is left to the general path.
/// </summary>
internal static class StepOverrides
{
    public static void Emit(CodeWriter code, FilterPlan plan)
    {
        var spec = plan.Model.Spec;
        var input = spec.Input?.Struct;
        if (plan.Predict is not null && (input is null || CanRebuild(input)))
        {
            string arguments = input is null ? "dt" : $"dt, {Rebuilt(input)}";
            code.Paragraph(
                $"/// <inheritdoc/>\nprotected override bool PredictFromBuffer(double dt, double[] values) => TryPredict({arguments});"
            );
        }

        var arms = spec
            .Sensors.Select((sensor, number) => (sensor.Struct, Number: number))
            .Where(sensor => plan.Updates[sensor.Number] is not null && CanRebuild(sensor.Struct))
            .Select(sensor => $"    {Invariant.Text(sensor.Number)} => Correct({Rebuilt(sensor.Struct)}, apply),\n")
            .ToList();
        if (arms.Count == 0)
            return;

        code.Paragraph(
            $$"""
            /// <inheritdoc/>
            protected override KG::UpdateResult CorrectFromBuffer(int sensor, double[] values, bool apply) => sensor switch
            {
            {{string.Concat(arms)}}    _ => base.CorrectFromBuffer(sensor, values, apply),
            };
            """
        );
    }

    private static bool CanRebuild(StructSpec type) =>
        type.StoresValuesAsGiven
        && type.Members.All(member =>
            member.Shape != Shape.Rotation && member.Type is ScalarType.Double or ScalarType.Single or ScalarType.Boolean
        );

    // The buffer holds the entries of the vector, and then the known members.
    private static string Rebuilt(StructSpec type)
    {
        List<MemberSpec> buffered = [.. type.Vector, .. type.Known];
        var members = type
            .Members.GroupBy(member => member.Owner)
            .Select(entries => Assignment(entries.First(), buffered.IndexOf(entries.First())));
        return $"new {type.FullName} {{ {string.Join(", ", members)} }}";
    }

    private static string Assignment(MemberSpec member, int at)
    {
        string Entry(int offset) => CSharp.Element("values", at + offset);
        string value = member switch
        {
            { Shape: Shape.Vector } => $"new KG::Vector3d({Entry(0)}, {Entry(1)}, {Entry(2)})",
            { Type: ScalarType.Single } => $"(float){Entry(0)}",
            { Type: ScalarType.Boolean } => $"{Entry(0)} != 0.0",
            _ => Entry(0),
        };
        return $"{CSharp.Identifier(member.Owner)} = {value}";
    }
}
