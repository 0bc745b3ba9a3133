using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Bodies;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits a method of the model's equations. One that has been split only calls its parts:
/// <code>
/// private void FillStep(double dt, double[] x)
/// {
///     FillStepPart1(dt, x);
///     FillStepPart2(dt, x);
/// }
/// </code>
/// </summary>
internal static class EquationMethodEmitter
{
    // What is tested for null or for a type is the model's choice, and the compiler cannot see that a test guards a later read.
    private const string Leniency = "#nullable disable warnings\n#pragma warning disable CS0183, CS0184, CS0472, CS8073, CS8520";

    /// <summary>Emits a method that returns nothing.</summary>
    /// <param name="code">Where to write.</param>
    /// <param name="modifiers">What stands before its return type.</param>
    /// <param name="name">Its name.</param>
    /// <param name="parameters">Its parameters.</param>
    /// <param name="body">Its body.</param>
    public static void Emit(CodeWriter code, string modifiers, string name, (string Type, string Name)[] parameters, Procedure body)
    {
        code.Block($"{modifiers} void {name}({Declarations(parameters)})", () => WriteBody(code, name, parameters, body));
        EmitParts(code, name, parameters, body);
    }

    public static void EmitConstructor(CodeWriter code, string modelType, Procedure body)
    {
        const string Stem = "ComputeFields";
        (string Type, string Name)[] parameters = [(modelType, "model")];
        code.Block($"public {EquationsEmitter.ClassName}({Declarations(parameters)})\n    : base(Shape)", () =>
        {
            code.Line("if (model is null)\n    throw new Sys::ArgumentNullException(nameof(model));");
            WriteBody(code, Stem, parameters, body);
        });
        EmitParts(code, Stem, parameters, body);
    }

    private static string Declarations((string Type, string Name)[] parameters) =>
        string.Join(", ", parameters.Select(parameter => $"{parameter.Type} {parameter.Name}"));

    private static string PartName(string stem, int index) => $"{stem}Part{Invariant.Text(index + 1)}";

    private static void EmitParts(CodeWriter code, string stem, (string Type, string Name)[] parameters, Procedure body)
    {
        for (int i = 0; i < body.Parts.Count; i++)
            Emit(code, "private", PartName(stem, i), parameters, body.Parts[i]);
    }

    private static void WriteBody(CodeWriter code, string stem, (string Type, string Name)[] parameters, Procedure body)
    {
        var values = new ScalarPrinter(body);
        StatementPrinter.Write(code, values, statement => Print(statement, values));

        string arguments = string.Join(", ", parameters.Select(parameter => parameter.Name));
        for (int i = 0; i < body.Parts.Count; i++)
            code.Line($"{PartName(stem, i)}({arguments});");
    }

    private static string Print(Statement statement, ScalarPrinter values) =>
        statement switch
        {
            RefreshStepFields => "SetStep(dt);",
            Require require => $"{values.Path(require.Check)}({values.Value(require.Value)}, {CSharp.Literal(require.Words)});",
            RefuseModelIf refusal => Refusal(values.Value(refusal.Condition), refusal.Message),
            ReadParameter read => Read(read, values.Path(read.Target)),
            GuardedReads reads => reads.Begins ? Leniency : "#nullable enable warnings",
            Allocate array => $"{values.Path(array.Target)} = new double[{Invariant.Text(array.Length)}];",
            StoreTable table => Scatter(table, values.Path(table.Buffer)),
            StoreBlock block => GeometrySpelling.Store(block, values),
            StoreAffine affine => Affine(affine, values),
            _ => throw StatementPrinter.Unexpected(statement),
        };

    private static string Refusal(string condition, string message) =>
        $"if ({condition})\n    throw new Sys::ArgumentException({CSharp.Literal(message)}, nameof(model));";

    // A parameter that cannot be read is NaN, as in: Parameters[1] = model.Wind is null ? double.NaN : model.Wind.Speed;
    private static string Read(ReadParameter read, string target)
    {
        var (_, parameter, source) = read;
        string value = parameter.RestOf is null
            ? CSharp.AsDouble(parameter.Code, parameter.Type)
            : CSharp.RestOf(parameter.Code, parameter.Type);
        string guard = source.Obstacles.Count == 0 ? "" : $"{string.Join(" || ", source.Obstacles)} ? double.NaN : ";
        string store = $"{target} = {guard}{value};";
        if (!source.MayThrow)
            return store;

        return $$"""
            try
            {
                {{store}}
            }
            catch (Sys::Exception)
            {
                {{target}} = double.NaN;
            }
            """;
    }

    private static string Scatter(StoreTable table, string buffer)
    {
        string indices = CSharp.Array("int", table.Entries.Select(entry => Invariant.Text(entry.Index)));
        string numbers = CSharp.Array("double", table.Entries.Select(entry => CSharp.Literal(entry.Number)));
        return $"Rt::Scalar.Scatter({buffer}, {indices}, {numbers});";
    }

    private static string Affine(StoreAffine affine, ScalarPrinter values)
    {
        string line = $"{values.Path(affine.Start)}, {values.Value(affine.Scale)}, {values.Path(affine.Slope)}";
        return $"Rt::Scalar.Affine({values.Path(affine.Buffer)}, {line});";
    }
}
