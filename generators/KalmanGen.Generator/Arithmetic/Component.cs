using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Arithmetic;

/// <summary>One number of a reading, whose noise is independent of the others'.</summary>
/// <param name="Name">The name of its member.</param>
/// <param name="H">Its row of H.</param>
/// <param name="Residual">The reading less its prediction.</param>
/// <param name="R">The variance of its noise.</param>
internal sealed record Component(string Name, Expr[] H, Expr Residual, Expr R)
{
    // A pivot below this fraction of its variance has at most four of a double's sixteen digits left, so R may be singular.
    private const double SingularPivotRatio = 1e-12;

    /// <summary>The state that it measures, or null when it mixes several.</summary>
    public int? OnlyState => H.Count(entry => !entry.IsZero) == 1 ? Array.FindIndex(H, entry => !entry.IsZero) : null;

    /// <summary>
    /// Decorrelates a reading. With the factorisation R = L D Lᵀ, the components are the rows of L⁻¹ H and L⁻¹ y, and their
    /// variances are D. What this assumes about R is added to the conditions.
    /// </summary>
    public static List<Component> Decorrelate(BoundSensor sensor, Expr[] residuals, List<Expr> conditions)
    {
        var r = sensor.R;
        var pool = r[0, 0].Pool;
        bool varies = r.Entries.MostVariable() > Variability.Parameter;
        var l = new Expr[r.Rows, r.Rows];
        var components = new List<Component>();
        for (int i = 0; i < r.Rows; i++)
        {
            var h = sensor.Mapping.Jacobian.Row(i);
            var residual = residuals[i];
            var pivot = r[i, i];
            for (int j = 0; j < i; j++)
            {
                if (varies && r[i, j] != r[j, i])
                    conditions.Add(r[i, j].EqualTo(r[j, i]));

                var earlier = components[j];
                var covariance = r[i, j] - pool.Dot(j, k => l[i, k] * l[j, k], k => components[k].R);
                var factor = covariance.IsZero ? covariance : covariance / earlier.R;
                l[i, j] = factor;
                pivot -= factor * covariance;
                residual -= factor * earlier.Residual;
                h = [.. h.Zip(earlier.H, (own, other) => own - factor * other)];
            }

            if (pivot != r[i, i])
                conditions.Add(pivot > pool.Real(SingularPivotRatio) * r[i, i]);
            components.Add(new Component(sensor.Variables.Vector[i].Name, h, residual, pivot));
        }

        return components;
    }

    public Component Map(Func<Expr, Expr> map) => new(Name, [.. H.Select(map)], map(Residual), map(R));
}
