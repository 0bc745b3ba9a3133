using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits a bank's kernels for each vector type, and the method that picks the widest that the machine has:
/// <code>
/// if (Simd::Vector512.IsHardwareAccelerated)
///     return new Rt::BankKernels&lt;double&gt;(Simd::Vector512&lt;double&gt;.Count, 0, null, PredictWide, Update0Wide);
/// </code>
/// </summary>
internal sealed class BankKernelsEmitter(CodeWriter code, LoweredFilter filter)
{
    private readonly LaneLayout _layout = filter.Lanes!;

    public void Emit()
    {
        bool isSingle = filter.Plan.Model.IsSinglePrecision;
        VectorType[] vectors = [new(isSingle, IsWide: true), new(isSingle, IsWide: false)];
        string kernels = $"Rt::BankKernels<{vectors[0].Lane}>";
        code.Block($"private static {kernels} Kernels()", () =>
        {
            code.Line("#if NET8_0_OR_GREATER");
            code.Lines(vectors.Select(vector => $"if ({vector.Class}.IsHardwareAccelerated)\n    return {KernelsFor(vector)};"));
            code.Line("#endif");
            code.Line($"return new {kernels}(1, 0, null, null);");
        });

        code.Paragraph("#if NET8_0_OR_GREATER");
        if (_layout.StepValues.Count > 0)
            code.Block("private static void StepValues(Rt::Equations equations, double dt, Sys::Span<double> values)", StepValues);
        foreach (var vector in vectors)
            new LaneKernelEmitter(code, filter, vector).Emit();
        code.Line("#endif");
    }

    private string KernelsFor(VectorType vector)
    {
        // The library takes a step that has no kernel track by track.
        string Kernel(Procedure? kernel) =>
            kernel is null ? $"default(Rt::LaneKernel<{vector.Lane}>)" : LaneKernelEmitter.MethodName(kernel, vector);

        string[] arguments =
        [
            vector.Name + ".Count",
            Invariant.Text(_layout.StepValues.Count),
            _layout.StepValues.Count > 0 ? "StepValues" : "null",
            Kernel(filter.Find(Role.LanePredict)),
            .. filter.Plan.Updates.Select((_, i) => Kernel(filter.Find(Role.LaneUpdate, i))),
        ];
        string options = _layout.ReadsDoubles ? ".ReadingDoubles()" : "";
        return $"new Rt::BankKernels<{vector.Lane}>({string.Join(", ", arguments)}){options}";
    }

    private void StepValues()
    {
        var fields = filter.Equations.Fields.ToDictionary(field => field.Value, field => "m." + CSharp.Identifier(field.Name));
        code.Line($"var m = ({EquationsEmitter.FullName(filter.Plan.Model.Spec)})equations;");
        code.Line("m.SetStep(dt);");
        for (int i = 0; i < _layout.StepValues.Count; i++)
        {
            var value = _layout.StepValues[i];
            string number = value.Kind == ValueKind.Boolean ? $"{fields[value]} ? 1.0 : 0.0" : fields[value];
            code.Line($"{CSharp.Element("values", i)} = {number};");
        }
    }
}
