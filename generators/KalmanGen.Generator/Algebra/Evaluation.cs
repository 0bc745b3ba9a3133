namespace KalmanGen.Generator.Algebra;

/// <summary>What each operation means in doubles. A condition is 1 or 0.</summary>
internal static class Evaluation
{
    public static double? Apply(Op op, Function? function, double[] x) =>
        op switch
        {
            Op.Add => x[0] + x[1],
            Op.Subtract => x[0] - x[1],
            Op.Multiply => x[0] * x[1],
            Op.Divide => x[0] / x[1],
            Op.Negate => -x[0],
            Op.Call => function!.Evaluate?.Invoke(x),
            Op.Narrow => (float)x[0],
            Op.Select => x[0] != 0 ? x[1] : x[2],
            Op.Less => x[0] < x[1] ? 1 : 0,
            Op.LessOrEqual => x[0] <= x[1] ? 1 : 0,
            Op.Equal => x[0] == x[1] ? 1 : 0,
            Op.And => x[0] * x[1],
            Op.Or => Math.Max(x[0], x[1]),
            Op.Not => 1 - x[0],
            _ => null,
        };

    public static bool IsFinite(double value) => !double.IsNaN(value - value);
}
