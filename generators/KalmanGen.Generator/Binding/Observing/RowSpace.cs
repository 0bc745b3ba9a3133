namespace KalmanGen.Generator.Binding;

/// <summary>
/// The span of some rows of about unit size, found by Gram–Schmidt orthogonalisation with pivoting. Its rank counts only when
/// every direction is either clearly present or lost in rounding.
/// </summary>
internal sealed class RowSpace
{
    // A direction this strong is no artefact: the error of integration is ten times smaller, and that of rounding far smaller.
    private const double Present = 1e-6;

    // Rounding leaves about this much of a direction that is absent.
    private const double Absent = 1e-12;

    // Rounding disturbs the basis by about 1e-16/Present, so a unit vector further from the span than this is outside it.
    private const double Outside = 1e-6;

    private readonly List<double[]> _basis = [];

    public RowSpace(IEnumerable<double[]> rows)
    {
        var rest = rows.Select(row => (double[])row.Clone()).ToList();
        while (true)
        {
            double[] pivot = rest.OrderByDescending(Length).First();
            double length = Length(Reduce(pivot));
            if (length <= Present)
            {
                IsClear = length < Absent;
                return;
            }

            double[] direction = Array.ConvertAll(pivot, entry => entry / length);
            _basis.Add(direction);
            rest.ForEach(row => Remove(direction, row));
        }
    }

    /// <summary>The number of directions that are clearly present.</summary>
    public int Rank => _basis.Count;

    /// <summary>Whether all other directions are clearly absent.</summary>
    public bool IsClear { get; }

    public bool Contains(double[] unitVector) => Length(Reduce((double[])unitVector.Clone())) < Outside;

    private static double Dot(double[] a, double[] b)
    {
        double sum = 0;
        for (int i = 0; i < a.Length; i++)
            sum += a[i] * b[i];
        return sum;
    }

    private static double Length(double[] row) => Math.Sqrt(Dot(row, row));

    private static void Remove(double[] direction, double[] row)
    {
        double share = Dot(direction, row);
        for (int i = 0; i < row.Length; i++)
            row[i] -= share * direction[i];
    }

    private double[] Reduce(double[] row)
    {
        _basis.ForEach(direction => Remove(direction, row));
        return row;
    }
}
