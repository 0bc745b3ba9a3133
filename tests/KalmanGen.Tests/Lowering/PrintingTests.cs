using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Emitting;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Passes;
using KalmanGen.Tests.Algebra;

namespace KalmanGen.Tests.Lowering;

public class PrintingTests : Workbench
{
    [Theory]
    [InlineData(int.MaxValue)]
    [InlineData(60)]
    public void Printed_code_computes_the_same_bits_however_it_is_split(int maxCost)
    {
        var random = new RandomExpression(1);
        Expr[] expressions = [.. Enumerable.Range(0, 200).Select(_ => Powers.Expander()(random.Draw(4).Expr))];
        var body = new ProcedureBuilder(Role.FillStep);
        foreach (var (i, symbol) in random.Symbols.Index())
            body.Provide(symbol, new NamedSlot("point")[i], symbol.Name);
        foreach (var (i, expression) in expressions.Index())
            body.Store(Output[i], expression);

        var procedure = Naming.Run(Splitting.Run(Sharing.Run(body.Build()), maxCost), NoHints);
        var code = new CodeWriter();
        foreach (var (kind, length) in Splitting.SpillsOf([procedure]))
            code.Line($"private readonly {ValueTypes.Of(kind)}[] {ValueTypes.SpillArray(kind)} = new {ValueTypes.Of(kind)}[{length}];");
        EquationMethodEmitter.Emit(code, "public", "Run", [("double[]", "point"), ("double[]", "o")], procedure);
        var type = new Build($"namespace Printed {{ using Sys = System; public class Code {{ {code} }} }}").Assembly.GetType(
            "Printed.Code"
        )!;

        double[] point = random.Point();
        double[] results = new double[expressions.Length];
        type.GetMethod("Run")!.Invoke(Activator.CreateInstance(type), [point, results]);
        Assert.Equal(expressions.Select(expression => random.Evaluate(expression, point)), results);
    }

    [Fact]
    public void A_value_is_printed_alike_whatever_has_been_printed_before()
    {
        var area = X * Y;
        var printer = new ScalarPrinter(Naming.Run(Sharing.Run(Storing(area + Dt, area)), NoHints));
        Assert.Equal("t1 + dt", printer.Value(area + Dt));
        Assert.Equal("x * y", printer.Definition(area));
        Assert.Equal("t1 + dt", printer.Value(area + Dt));
    }

    [Fact]
    public void One_procedure_is_printed_for_each_vector_type()
    {
        var value = Function.Sqrt.Of(X * Mass);
        var body = new ProcedureBuilder(Role.LanePredict);
        body.Provide(X, new TrackSlot("xSpeed"));
        body.Provide(Mass, new FieldSlot("Mass"));
        var procedure = body.Build();
        string Printed(VectorType vector) => new VectorPrinter(procedure, vector, readsDoubles: false).Value(value);

        Assert.Equal("Simd::Vector512.Sqrt(track.xSpeed * Simd::Vector512.Create(m.Mass))", Printed(new(IsSingle: false, IsWide: true)));
        Assert.Equal(
            "Num::Vector.SquareRoot(track.xSpeed * new Num::Vector<float>((float)m.Mass))",
            Printed(new(IsSingle: true, IsWide: false))
        );
    }

    [Fact]
    public void Every_kind_of_value_has_a_type_and_a_spill_array_of_its_own()
    {
        var kinds = Enum.GetValues<ValueKind>();
        Assert.Distinct(kinds.Select(ValueTypes.Of));
        Assert.Distinct(kinds.Select(ValueTypes.SpillArray));
    }

    [Fact]
    public void Every_function_that_reaches_the_code_has_a_method_of_its_own()
    {
        var functions = Function.Catalogue.Except([Function.Widen]);
        Assert.Distinct(functions.Select(function => FunctionSpelling.Of(function).FullName));
    }
}
