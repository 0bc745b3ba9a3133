using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Discretization;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// The values of linear methods that must be computed by their own formulas, because a product of matrices would regroup them.
/// </summary>
internal static class GroupedValues
{
    public static Fill? OfStep(StepModel step)
    {
        var mean = step switch
        {
            FormulaStep formulas => formulas.Evaluated.Mapping.Grouped,
            NumericStep numeric => numeric.Mean?.Values,
            _ => null,
        };
        return mean is null ? null : new Fill("mean", "Step.Mean", mean);
    }

    public static Fill? OfSensor(BoundSensor sensor, string buffers) =>
        sensor.Mapping.Grouped is { } expected ? new Fill("expected", buffers + ".Expected", expected) : null;

    /// <summary>The code that reads each symbol that stands for an entry of a matrix computed at run time.</summary>
    public static Dictionary<Expr, string> Places(StepModel step)
    {
        var places = new Dictionary<Expr, string>();
        if (step is not NumericStep { Mean: { } mean })
            return places;

        for (int i = 0; i < mean.F.Rows; i++)
        {
            for (int j = 0; j < mean.F.Columns; j++)
                places[mean.F[i, j]] = CSharp.Element("Step.F", i * mean.F.Columns + j);
            for (int k = 0; k < mean.Responses.Columns; k++)
                places[mean.Responses[i, k]] = $"_system.Response({Invariant.Text(i)}, {Invariant.Text(k)})";
        }

        places.Remove(mean.Values[0].Pool.Zero);
        return places;
    }
}
