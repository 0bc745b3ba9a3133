using KalmanGen.Generator.Algebra;

namespace KalmanGen.Cli.Hosting;

/// <summary>
/// How far two correct evaluations of some formulas can differ at one point, found by Monte Carlo arithmetic: the formulas are
/// evaluated many times with a random error in every operation. This follows cancellation, steep functions and close branches,
/// and does not depend on the scale of any value.
/// </summary>
/// <param name="formulas">The formulas.</param>
/// <param name="precision">The relative rounding error of one operation.</param>
internal sealed class RoundingAllowance(Expr[] formulas, double precision)
{
    // A branch that rounding can flip is flipped by about half of the runs, so this many never miss it.
    private const int Runs = 32;

    // The random errors are this many times the real ones, and the allowance is this many times their largest effect.
    private const double Margin = 16;

    // Beyond this size or its inverse a float overflows or underflows, and then no bound on its relative error holds.
    private const double FloatRange = 1e36;

    // A double below this has begun to underflow.
    private const double Underflow = 1e-300;

    private readonly NumericProgram _program = new(formulas);

    /// <summary>The values of the formulas, without random errors.</summary>
    public double[] Evaluate(Func<Expr, double> leaf)
    {
        _program.Run(leaf);
        return Results();
    }

    /// <summary>The allowance for each formula. It is NaN or infinite where nothing can be said.</summary>
    /// <param name="leaf">The value of each symbol and number.</param>
    /// <param name="subtract">The difference of two sets of results.</param>
    public double[] At(Func<Expr, double> leaf, Func<double[], double[], double[]> subtract)
    {
        double[] exact = Evaluate(leaf);
        bool leavesRange = precision > SourcePrecision.OfDouble && _program.Nodes.Any(node => IsBeyondFloat(_program[node]));
        double[] allowance = Array.ConvertAll(exact, _ => leavesRange ? double.PositiveInfinity : Underflow);

        var random = new Random(1);
        double Disturb(double value) => value * (1 + Margin * precision * (2 * random.NextDouble() - 1));

        // Whole numbers stay whole, because they may be exponents or counts.
        double DisturbedLeaf(Expr node) => double.IsInteger(leaf(node)) ? leaf(node) : Disturb(leaf(node));

        for (int run = 0; run < Runs; run++)
        {
            _program.Run(DisturbedLeaf, Disturb);
            double[] change = subtract(Results(), exact);
            for (int i = 0; i < allowance.Length; i++)
                allowance[i] = Math.Max(allowance[i], Margin * Math.Max(Math.Abs(change[i]), precision * Math.Abs(exact[i])));
        }

        return allowance;
    }

    private static bool IsBeyondFloat(double value) =>
        double.IsFinite(value) && Math.Abs(value) is > FloatRange or (> 0 and < 1 / FloatRange);

    private double[] Results() => Array.ConvertAll(formulas, formula => _program[formula]);
}
