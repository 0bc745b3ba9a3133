using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Tests.Lowering;

public class NamingTests : Workbench
{
    [Fact]
    public void A_hint_names_a_local_but_does_not_cause_one()
    {
        var hints = new Dictionary<Expr, string> { [X * Y] = "area", [X - Y] = "excess" };
        var shared = Sharing.Run(Storing(X * Y, X * Y, X - Y));
        Assert.Equal(["double area = x * y;", "o[0] = area;", "o[1] = area;", "o[2] = x - y;"], Lines(shared, hints));
    }

    [Fact]
    public void Names_avoid_each_other_the_reserved_ones_and_keywords()
    {
        (string Name, Expr Value)[] values = [("x", X + Y), ("speed", X - Y), ("speed", X * Y), ("event", X / Y)];
        var body = Begin();
        body.Reserve("x");
        foreach (var (name, value) in values)
            body.Let(name, value);
        body.Store(Output[0], Pool.Sum(values.Select(named => named.Value)));
        Assert.Equal("o[0] = x2 + speed + speed2 + @event;", Lines(Sharing.Run(body.Build()))[^1]);
    }

    [Fact]
    public void A_field_keeps_the_name_of_its_parameter_unless_the_class_needs_that_name()
    {
        Expr Parameter(string name) => Pool.Symbol(name, Variability.Parameter);

        List<Expr> values = [Mass, Parameter("Step"), Parameter("FillStep"), Parameter("_dt"), Function.Sqrt.Of(Mass), Drag / Mass];
        var fields = Naming.OfFields(values, new Dictionary<Expr, string> { [Drag / Mass] = "aSpeedSpeed" });
        Assert.Equal(["Mass", "Step2", "c1", "c2", "sqrtMass", "aSpeedSpeed"], fields.Select(field => field.Name));
    }
}
