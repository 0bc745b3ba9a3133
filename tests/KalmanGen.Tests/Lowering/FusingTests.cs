using KalmanGen.Generator.Lowering.Passes;

namespace KalmanGen.Tests.Lowering;

public class FusingTests : Workbench
{
    [Fact]
    public void A_product_is_fused_with_the_sum_or_the_difference_that_it_is_in()
    {
        var shared = Sharing.Run(Storing(X * Y + Dt, Dt - X * X, Y * Y - Dt));
        string[] expected =
        [
            "o[0] = double.MultiplyAddEstimate(x, y, dt);",
            "o[1] = double.MultiplyAddEstimate(-x, x, dt);",
            "o[2] = double.MultiplyAddEstimate(y, y, -dt);",
        ];
        Assert.Equal(expected, Lines(Fusing.Run(shared, _ => true)));
    }

    [Fact]
    public void A_product_that_has_a_local_is_not_computed_again() =>
        Assert.Empty(Fusing.Run(Sharing.Run(Storing(X * Y + Dt, X * Y)), _ => true).FusedSums);

    [Fact]
    public void A_product_of_floats_is_rounded_before_it_is_added_to_a_double() =>
        Assert.Empty(Fusing.Run(Sharing.Run(Storing(X.Narrow() * Y.Narrow() + Dt)), _ => true).FusedSums);

    [Fact]
    public void A_sum_that_must_round_as_written_is_left_alone()
    {
        var written = X * X + Dt;
        var free = Y * Y + Dt;
        Assert.Equal([free], Fusing.Run(Sharing.Run(Storing(written, free)), sum => sum != written).FusedSums.Keys);
    }
}
