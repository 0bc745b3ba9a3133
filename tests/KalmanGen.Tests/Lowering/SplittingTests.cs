using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Tests.Lowering;

public class SplittingTests : Workbench
{
    [Fact]
    public void A_procedure_within_the_limit_stays_whole()
    {
        var shared = Sharing.Run(Storing(X * Y, X * Y));
        Assert.Same(shared, Splitting.Run(shared));
    }

    [Fact]
    public void Only_what_a_later_part_needs_is_spilled()
    {
        var body = Begin();
        body.Let("area", X * Y);
        body.Store(Output[0], (X - Y) * (X - Y));
        body.Heading("The rest");
        body.Store(Output[1], X * Y + Dt + X + Y + X);
        body.Store(Output[2], X);

        var split = Splitting.Run(Sharing.Run(body.Build()), maxCost: 26);
        Assert.Empty(split.Statements);
        Assert.Equal(["double area = x * y;", "_numbers[0] = area;", "double t1 = x - y;", "o[0] = t1 * t1;"], Lines(split.Parts[0]));
        Assert.Equal(["// The rest", "double area = _numbers[0];", "o[1] = area + dt + x + y + x;"], Lines(split.Parts[1]));
        Assert.Equal([(ValueKind.Double, 1)], Splitting.SpillsOf([split]));
    }

    [Fact]
    public void Each_kind_of_value_is_spilled_to_an_array_of_its_own()
    {
        var single = X.Narrow();
        var isLess = X < Y;
        var split = Splitting.Run(Sharing.Run(Storing(single, isLess.Select(X, Y), isLess.Select(single * single, single))), maxCost: 2);
        Assert.Equal(["o[2] = _conditions[0] ? _singles[0] * _singles[0] : _singles[0];"], Lines(split.Parts[^1]));
    }

    [Fact]
    public void Each_part_declares_only_the_aliases_that_it_uses()
    {
        var body = Begin();
        body.Provide(Y, new AliasSlot("sample", new NamedSlot("Input"))[0]);
        body.Store(new AliasSlot("f", new NamedSlot("F"))[0], X);
        body.Store(new AliasSlot("q", new NamedSlot("Q"))[0], Y);

        var parts = Aliasing.Run(Splitting.Run(Sharing.Run(body.Build()), maxCost: 2)).Parts;
        Assert.Equal(["double[] f = F;", "f[0] = x;"], Lines(parts[0]));
        Assert.Equal(["double[] sample = Input;", "double[] q = Q;", "q[0] = sample[0];"], Lines(parts[1]));
    }

    // The constructor, the work on dt and the step are each long enough to be split, and all use the same spill arrays.
    [Fact]
    public void A_model_whose_methods_are_split_steps_as_its_own_code_does()
    {
        const string Members = """
            public double Gain { get; set; } = 0.9;

            [Transition]
            public State Next(State x, double dt)
            {
                double a = x.X0, gain = Gain, decay = dt;
                for (int i = 0; i < 400; i++)
                {
                    gain = 0.5 + 0.4 * gain * gain;
                    decay = 0.3 * Math.Exp(-decay) + 0.1 * decay;
                    a = gain * Math.Sin(a) + decay * x.X1;
                }

                return new(a, x.X1 + x.X0 * decay);
            }
            """;
        string noise = "[ProcessNoise(Covariance = \"eye(2)\")]";
        var build = new Build(Source.Model(noise, 2, Members + Source.Sensor("C = \"1, 0\", StdDev = \"1\"", 1)));
        foreach (string method in new[] { "ComputeFields", "ComputeStep", "FillStep" })
            Assert.Contains($"private void {method}Part2(", build.Sources[0], StringComparison.Ordinal);

        double a = 0.3;
        double gain = 0.9;
        double decay = 0.1;
        for (int i = 0; i < 400; i++)
        {
            gain = 0.5 + 0.4 * gain * gain;
            decay = 0.3 * Math.Exp(-decay) + 0.1 * decay;
            a = gain * Math.Sin(a) + decay * 0.7;
        }

        var filter = build.Model().Filter(V(0.3, 0.7), Eye(2));
        filter.Predict(0.1);
        Close(V(a, 0.7 + 0.3 * decay), filter.State, 1e-13);
    }
}
