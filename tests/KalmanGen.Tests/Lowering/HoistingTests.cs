using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Tests.Lowering;

public class HoistingTests : Workbench
{
    [Fact]
    public void The_largest_formula_of_the_parameters_becomes_a_field()
    {
        var procedure = Storing(Drag / Mass * X, Mass * Y);
        var hoisting = new Hoisting([procedure], NoHints);
        Assert.Equal([Drag / Mass, Mass], hoisting.Fields.Select(field => field.Value));
        Assert.Equal(["o[0] = this.c1 * x;", "o[1] = this.Mass * y;"], Lines(Sharing.Run(hoisting.Run(procedure, Variability.Step))));
    }

    [Fact]
    public void Work_on_dt_is_hoisted_only_if_it_is_costly()
    {
        var decay = Function.Exp.Of(Drag / Mass * Dt);
        var hoisting = new Hoisting([Storing(decay * X, Dt * Dt * Y)], NoHints);
        Assert.Equal([new HoistedField(decay, "d1"), new HoistedField(Drag / Mass, "c1")], hoisting.Fields);

        var computing = hoisting.Run(Storing(decay), upTo: Variability.Parameter);
        Assert.Equal(["o[0] = Sys::Math.Exp(this.c1 * dt);"], Lines(Sharing.Run(computing)));
    }

    [Fact]
    public void Procedures_share_their_fields_in_whatever_order_they_are_run()
    {
        var first = Storing(Drag * Mass * X);
        var second = Storing(Drag / Mass * Y, Drag * Mass * Y);
        var hoisting = new Hoisting([first, second], NoHints);
        Assert.Equal(["o[0] = this.c2 * y;", "o[1] = this.c1 * y;"], Lines(Sharing.Run(hoisting.Run(second, Variability.Step))));
        Assert.Equal(["o[0] = this.c1 * x;"], Lines(Sharing.Run(hoisting.Run(first, Variability.Step))));
    }

    [Fact]
    public void What_nothing_needs_or_an_input_provides_gets_no_field()
    {
        var body = Begin();
        body.Provide(Function.Exp.Of(Dt), new NamedSlot("given"));
        body.Let("unused", Mass * X);
        body.Store(Output[0], Function.Exp.Of(Dt) * X);
        Assert.Empty(new Hoisting([body.Build()], NoHints).Fields);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Fields_are_refreshed_only_where_one_depends_on_dt(bool dependsOnDt)
    {
        var body = Begin();
        body.Add(new RefreshStepFields());
        body.Store(Output[0], Function.Exp.Of(dependsOnDt ? Dt : Mass) * X);
        var hoisted = new Hoisting([body.Build()], NoHints).Run(body.Build(), Variability.Step);
        Assert.Equal(dependsOnDt, hoisted.Statements.Any(statement => statement is RefreshStepFields));
    }
}
