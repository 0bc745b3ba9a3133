using KalmanGen.Runtime;

namespace KalmanGen.Kernels;

/// <summary>
/// Keeps the information matrix as its factors Y = U⁻ᵀ D⁻¹ U⁻¹, and may be singular: along some columns of U there is no information,
/// and each step is the limit of the square-root form's as their entries of D grow without bound. A state that has a part in such
/// a column has an infinite variance, and its mean says nothing.
/// </summary>
/// <remarks>Y itself is never formed. In Y, exact knowledge of one direction rounds away what is known of the others.</remarks>
internal sealed class InformationKernel(int n) : SquareRootKernel(n)
{
    // Stands for an infinite entry of D, so that overflow can still be told from it.
    private const double Unknown = -1;

    // A sum that is this small a share of its terms is what rounding left of zero.
    private const double Tolerance = 1e-9;

    private readonly double[] _finite = new double[n * n];

    public override void Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < N * N; i++)
            _finite[i] = Entry(covariance, N, i / N, i % N) is var entry && double.IsInfinity(entry) ? 0 : entry;
        base.Load(_finite);
        for (int i = 0; i < N; i++)
            Kept[i * N + i] = double.IsInfinity(Entry(covariance, N, i, i)) ? Unknown : Kept[i * N + i];
    }

    public override double Upper(int row, int column) => IsKnown(row) && IsKnown(column) ? base.Upper(row, column) : row == column ? double.PositiveInfinity : 0;

    protected override void Transform(StepMatrices step)
    {
        base.Transform(step);
        for (int k = 0; k < N; k++)
        {
            for (int i = 0; Kept[k * N + k] == Unknown && i < N; i++)
                Row(i)[k] = Cleaned(Row(i)[k], Size(step.F.AsSpan(i * N), Kept, k));
        }
    }

    // An unknown direction outweighs all else in a row, so it alone says how much of that row the others hold.
    protected override void Eliminate(int j, int width)
    {
        var row = Row(j)[..width];
        int pivot = -1;
        for (int k = 0; k < Math.Min(N, width); k++)
            pivot = IsUnknownColumn(k) && Math.Abs(row[k]) > (pivot < 0 ? 0 : Math.Abs(row[pivot])) ? k : pivot;
        if (pivot < 0)
        {
            base.Eliminate(j, width);
            return;
        }

        Prepared[j * N + j] = Unknown;
        for (int i = 0; i < j; i++)
        {
            var other = Row(i);
            double share = Prepared[i * N + j] = other[pivot] / row[pivot];
            for (int k = 0; k < width; k++)
                other[k] = Cleaned(other[k] - share * row[k], k < N && IsUnknownColumn(k) ? Math.Abs(other[k]) : 0);
        }
    }

    protected override double Assimilate(ReadOnlySpan<double> h, double r)
    {
        for (int j = 0; j < N; j++)
        {
            double f = Seen(h, j);
            if (f != 0 && Prepared[j * N + j] == Unknown)
            {
                Discover(h, j, f, r);
                return double.NaN;
            }

            r = Absorb(j, f, r);
        }

        return r;
    }

    private static double Cleaned(double sum, double size) => Math.Abs(sum) <= Tolerance * size && double.IsFinite(sum) ? 0 : sum;

    // The first unknown direction that a measurement sees takes all of its innovation, and the later columns are then blind to it.
    private void Discover(ReadOnlySpan<double> h, int j, double f, double noise)
    {
        double[] u = Prepared;
        for (int i = 0; i < j; i++)
            (u[i * N + j], Gain[i]) = (u[i * N + j] - (noise > 0 ? f / noise * Gain[i] : 0), u[i * N + j] / f);
        (u[j * N + j], Gain[j]) = (noise / f / f, 1 / f);
        for (int k = j + 1; k < N; k++)
        {
            double seen = Seen(h, k);
            for (int i = 0; i <= j; i++)
                u[i * N + k] = Cleaned(u[i * N + k] - seen * Gain[i], u[k * N + k] == Unknown ? Math.Abs(u[i * N + k]) : 0);
            Gain[k] = 0;
        }
    }

    private double Seen(ReadOnlySpan<double> h, int j) => Prepared[j * N + j] == Unknown ? Cleaned(Along(h, j), Size(h, Prepared, j)) : Along(h, j);

    // The sum of the sizes of the terms of a row times a column of U.
    private double Size(ReadOnlySpan<double> row, double[] u, int column)
    {
        double size = Math.Abs(row[column]);
        for (int i = 0; i < column; i++)
            size += Math.Abs(row[i] * u[i * N + column]);
        return size;
    }

    private bool IsUnknownColumn(int k) => Weights[k] == Unknown;

    private bool IsKnown(int state)
    {
        for (int k = state; k < N; k++)
        {
            if (Kept[k * N + k] == Unknown && (k == state || Kept[state * N + k] != 0))
                return false;
        }

        return true;
    }
}
