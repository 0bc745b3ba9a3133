using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Covariances;

/// <summary>
/// Keeps the information matrix as its factors Y = U⁻ᵀ D⁻¹ U⁻¹, and may be singular: along some columns of U there is no information,
/// and each step is the limit of the square-root form's as their entries of D grow without bound. A state that has a part in such
/// a column has an infinite variance, and its mean says nothing.
/// </summary>
/// <remarks>
/// Y itself is never formed. In Y, exact knowledge of one direction rounds away what is known of the others.
/// Whether a reading sees an unknown column is a test for zero, so each entry of such a column has a bound on its rounding error.
/// The bound stands at the mirrored place below the diagonal.
/// </remarks>
internal sealed class InformationKernel(int n) : SquareRootKernel(n)
{
    /// <summary>Stands for an infinite entry of D, so that overflow can still be told from it.</summary>
    public const double Unknown = -1;

    // The relative errors of what a model computes. H takes a few dozen roundings at most, and F those of a matrix exponential.
    private const double ErrorOfH = 1e-14;
    private const double ErrorOfF = 1e-12;

    private readonly double[] _finite = new double[n * n];
    private readonly double[] _rowErrors = new double[n * n];
    private readonly Bounded[] _gain = new Bounded[n];
    private readonly DiffuseFactor _diffuse = new(n);
    private bool _diffuseIsPrepared;

    public override int ExtraLength => N * N;

    private bool HasUnknown
    {
        get
        {
            for (int k = 0; k < N; k++)
            {
                if (Kept[k * N + k] == Unknown)
                    return true;
            }

            return false;
        }
    }

    public override void ExportExtra(Span<double> target)
    {
        if (HasUnknown)
            _diffuse.Kept.CopyTo(target);
        else
            target.Clear();
    }

    // A checkpoint of version 1 has neither P∞ nor bounds. Its unknown columns stand in for the one, and the widest bounds for the other.
    public override void ImportExtra(ReadOnlySpan<double> source)
    {
        source.CopyTo(_diffuse.Kept);
        if (!Dense.IsZero(source))
            return;

        for (int k = 0; k < N; k++)
        {
            for (int i = 0; Kept[k * N + k] == Unknown && i <= k; i++)
            {
                _diffuse.Kept[k * N + i] = UnitEntry(Kept, i, k);
                if (i < k)
                    Set(Kept, i, k, Bounded.Within(Bounded.LargestShare, Kept[i * N + k]));
            }
        }
    }

    public override void Load(ReadOnlySpan<double> covariance)
    {
        for (int i = 0; i < N * N; i++)
            _finite[i] = Entry(covariance, N, i / N, i % N) is var entry && double.IsInfinity(entry) ? 0 : entry;
        base.Load(_finite);

        _diffuse.Kept.AsSpan().Clear();
        for (int i = 0; i < N; i++)
        {
            if (double.IsInfinity(Entry(covariance, N, i, i)))
            {
                Kept[i * N + i] = Unknown;
                _diffuse.Kept[i * N + i] = 1;
            }
        }
    }

    public override double Upper(int row, int column)
    {
        if (IsKnown(row) && IsKnown(column))
            return base.Upper(row, column);
        return row == column ? double.PositiveInfinity : 0;
    }

    // As with a single state, a combination about which nothing is known has an infinite variance, and no covariance with another.
    public override double Between(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        if (IsKnown(a) && IsKnown(b))
            return base.Between(a, b);
        return a.SequenceEqual(b) ? double.PositiveInfinity : 0;
    }

    public override bool Predict(StepMatrices step)
    {
        _diffuseIsPrepared = HasUnknown;
        if (_diffuseIsPrepared)
            _diffuse.Predict(step.F);
        return base.Predict(step);
    }

    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        bool isFinite = base.Update(z, correction);
        _diffuseIsPrepared = HasUnknown;
        if (!_diffuseIsPrepared)
            return isFinite;

        _diffuse.BeginUpdate();
        for (int i = 0; i < z.Count; i++)
        {
            if (double.IsNaN(z.InnovationVariances[i]))
                z.DiffuseVariances[i] = _diffuse.Resolve(z.Row(z.H, i));
        }

        return isFinite;
    }

    public override void Commit()
    {
        base.Commit();
        if (_diffuseIsPrepared)
            _diffuse.Commit();
        _diffuseIsPrepared = false;
    }

    protected override void Transform(double[] f, Sparsity pattern)
    {
        base.Transform(f, pattern);
        for (int k = 0; k < N; k++)
        {
            for (int i = 0; Kept[k * N + k] == Unknown && i < N; i++)
                SetRow(i, k, Times(f.AsSpan(i * N, N), ErrorOfF, Kept, k));
        }
    }

    // An unknown direction outweighs all else in a row, so it alone says how much of that row the others hold.
    protected override void Eliminate(int j, int width)
    {
        Prepared.AsSpan(j * N, j).Clear();
        var row = Row(j)[..width];
        int pivot = LargestUnknown(row);
        if (pivot < 0)
        {
            base.Eliminate(j, width);
            return;
        }

        Prepared[j * N + j] = Unknown;
        for (int i = 0; i < j; i++)
        {
            var share = (RowEntry(i, pivot) / RowEntry(j, pivot)).Cleaned();
            Set(Prepared, i, j, share);
            for (int k = 0; k < width; k++)
            {
                if (Weights[k] != Unknown)
                    Row(i)[k] -= share.Value * row[k];
                else
                    SetRow(i, k, k == pivot ? default : (RowEntry(i, k) - share * RowEntry(j, k)).Cleaned());
            }
        }
    }

    protected override double Assimilate(ReadOnlySpan<double> h, double r)
    {
        for (int j = 0; j < N; j++)
        {
            if (Prepared[j * N + j] != Unknown)
            {
                r = Absorb(j, Along(h, Prepared, j), r);
                continue;
            }

            var seen = Times(h, ErrorOfH, Prepared, j);
            if (seen.Value != 0)
            {
                Discover(h, j, seen, r);
                return double.NaN;
            }

            Gain[j] = 0;
        }

        return r;
    }

    // The first unknown direction that a measurement sees takes all of its innovation, and the later columns are then blind to it.
    private void Discover(ReadOnlySpan<double> h, int j, Bounded seen, double noise)
    {
        double pull = noise > 0 ? seen.Value / noise : 0;
        for (int i = 0; i <= j; i++)
        {
            _gain[i] = Get(Prepared, i, j) / seen;
            if (i < j)
                Set(Prepared, i, j, new(Prepared[i * N + j] - pull * Gain[i], 0));
            Gain[i] = _gain[i].Value;
        }

        Prepared[j * N + j] = noise / seen.Value / seen.Value;
        for (int k = j + 1; k < N; k++)
        {
            Gain[k] = 0;
            bool isUnknown = Prepared[k * N + k] == Unknown;
            var overlap = isUnknown ? Times(h, ErrorOfH, Prepared, k) : new(Along(h, Prepared, k), 0);
            for (int i = 0; i <= j; i++)
            {
                var rest = Get(Prepared, i, k) - overlap * _gain[i];
                Set(Prepared, i, k, isUnknown ? rest.Cleaned() : new(rest.Value, 0));
            }
        }
    }

    // A row of F or H times an unknown column of U. An entry of exactly 1 is taken to have no error.
    private Bounded Times(ReadOnlySpan<double> row, double errorOfRow, double[] factors, int column)
    {
        Bounded sum = default;
        for (int i = 0; i <= column; i++)
        {
            if (row[i] != 0)
                sum += Bounded.Within(row[i] == 1 ? 0 : errorOfRow, row[i]) * Get(factors, i, column);
        }

        return sum.Cleaned();
    }

    private int LargestUnknown(ReadOnlySpan<double> row)
    {
        int pivot = -1;
        double largest = 0;
        for (int k = 0; k < row.Length; k++)
        {
            if (Weights[k] == Unknown && Math.Abs(row[k]) > largest)
            {
                pivot = k;
                largest = Math.Abs(row[k]);
            }
        }

        return pivot;
    }

    private Bounded Get(double[] factors, int row, int column) =>
        row == column ? new(1, 0) : new(factors[row * N + column], factors[column * N + row]);

    private void Set(double[] factors, int row, int column, Bounded entry)
    {
        factors[row * N + column] = entry.Value;
        factors[column * N + row] = entry.Error;
    }

    private Bounded RowEntry(int row, int column) => new(Row(row)[column], _rowErrors[row * N + column]);

    private void SetRow(int row, int column, Bounded entry)
    {
        Row(row)[column] = entry.Value;
        _rowErrors[row * N + column] = entry.Error;
    }

    private bool IsKnown(ReadOnlySpan<double> combination)
    {
        for (int k = 0; k < N; k++)
        {
            if (Kept[k * N + k] == Unknown && Times(combination, ErrorOfH, Kept, k).Value != 0)
                return false;
        }

        return true;
    }

    private bool IsKnown(int state)
    {
        for (int k = state; k < N; k++)
        {
            if (Kept[k * N + k] == Unknown && UnitEntry(Kept, state, k) != 0)
                return false;
        }

        return true;
    }
}
