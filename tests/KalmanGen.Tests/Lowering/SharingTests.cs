using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Tests.Lowering;

public class SharingTests : Workbench
{
    [Fact]
    public void Only_a_value_that_is_used_twice_gets_a_local()
    {
        var shared = Sharing.Run(Storing(X * Y + Dt, (X - Y) / (X * Y)));
        Assert.Equal(["double t1 = x * y;", "o[0] = t1 + dt;", "o[1] = (x - y) / t1;"], Lines(shared));
    }

    [Fact]
    public void A_local_is_defined_just_before_its_first_use()
    {
        var shared = Sharing.Run(Storing(Dt, X * Y, X * Y));
        Assert.Equal(["o[0] = dt;", "double t1 = x * y;", "o[1] = t1;", "o[2] = t1;"], Lines(shared));
    }

    [Fact]
    public void A_named_value_is_computed_under_its_heading_unless_nothing_needs_it()
    {
        var body = Begin();
        body.Heading("Not needed");
        body.Let("difference", X - Y);
        body.Heading("Needed");
        body.Let("area", X * Y);
        body.Let("secondName", X * Y);
        body.Store(Output[0], Dt);
        body.Store(Output[1], X * Y + Dt);
        body.Heading("Nothing follows");
        Assert.Equal(["// Needed", "double area = x * y;", "o[0] = dt;", "o[1] = area + dt;"], Lines(Sharing.Run(body.Build())));
    }

    [Fact]
    public void Inputs_are_loaded_before_the_stores_that_overwrite_them()
    {
        var body = Begin();
        body.Provide(X, Output[0], "first");
        body.Provide(Y, Output[1], "second");
        body.Load([X, Y]);
        body.Store(Output[0], Y);
        body.Store(Output[1], X);
        string[] swap = ["double first = o[0];", "double second = o[1];", "o[0] = second;", "o[1] = first;"];
        Assert.Equal(swap, Lines(Sharing.Run(body.Build())));
    }

    [Fact]
    public void A_sine_and_the_cosine_of_the_same_angle_come_from_one_call()
    {
        var shared = Sharing.Run(Storing(Function.Cos.Of(X), Function.Sin.Of(X), Function.Sin.Of(Y)));
        string[] expected =
        [
            "double sinX = Rt::Trigonometry.SinCos(x, out double cosX);",
            "o[0] = cosX;",
            "o[1] = sinX;",
            "o[2] = Sys::Math.Sin(y);",
        ];
        Assert.Equal(expected, Lines(shared));
    }

    [Fact]
    public void A_deep_formula_becomes_short_statements()
    {
        var value = X;
        for (int i = 0; i < 50_000; i++)
            value = i % 2 == 0 ? value * Y : value + Dt;

        Assert.All(Lines(Sharing.Run(Storing(value))), line => Assert.InRange(line.Length, 1, 100));
    }

    [Fact]
    public void The_checks_of_an_unrolled_step_stay_one_chain_of_branches()
    {
        var body = Begin(Role.Predict);
        body.Add(new FallBackUnless(Pool.All(Enumerable.Range(1, 20).Select(bound => X < Pool.Number(bound)))));
        Assert.Empty(Sharing.Run(body.Build()).Locals);
    }

    [Fact]
    public void Powers_are_expanded_so_that_they_share_their_factors()
    {
        var expanded = PowerExpansion.Run(Storing(X.Pow(4), X.Pow(-2)), Powers.Expander());
        Assert.Equal(["double t1 = x * x;", "o[0] = t1 * t1;", "o[1] = 1.0 / t1;"], Lines(Sharing.Run(expanded)));
    }
}
