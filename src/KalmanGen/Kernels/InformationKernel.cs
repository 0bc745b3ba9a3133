using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Kernels;

/// <summary>
/// Keeps the information matrix Y = P⁻¹, which may be singular. The mean is kept as it is rather than as Y x; along a direction
/// without information it means nothing, and the variance of any state that has a part in it is infinite.
/// </summary>
internal sealed class InformationKernel(int n) : FactoredKernel(n)
{
    // Information that is this small a share of a state's own is what rounding left of none.
    private const double Tolerance = 1e-13;

    private readonly Root _root = new(n), _inner = new(n);
    private readonly double[] _covariance = new double[n * n], _a = new double[n * n], _b = new double[n * n];
    private readonly double[] _row = new double[n], _solved = new double[n];
    private readonly bool[] _known = new bool[n];
    private bool _hasCovariance;

    public override string? Refusal =>
        "the information form cannot hold the result, because it is exact in some direction, or because F is singular while some states are still unknown";

    public override bool Load(ReadOnlySpan<double> covariance)
    {
        int finite = 0;
        for (int i = 0; i < N * N; i++)
        {
            double entry = Entry(covariance, N, i / N, i % N);
            _inner.Matrix[i] = double.IsInfinity(entry) ? 0 : entry;
            finite += i % (N + 1) == 0 && double.IsFinite(entry) ? 1 : 0;
        }

        _inner.Factor(Tolerance);
        Invert(_inner, Prepared);
        if (_inner.Rank < finite || !PreparedIsFinite())
            return false;

        Commit();
        return true;
    }

    public override double Upper(int row, int column)
    {
        if (!_hasCovariance)
        {
            _root.Factor(Kept, Tolerance);
            Invert(_root, _covariance);
            _hasCovariance = true;
        }

        return _covariance[row * N + column];
    }

    public override bool Predict(StepMatrices step)
    {
        _root.Factor(Kept, Tolerance);
        return Scalar.IndexOfNonFinite(step.Q) < 0 && Scalar.IndexOfNonFinite(step.F) < 0 && (_root.Rank == N ? PredictThroughCovariance(step) : PredictThroughInverse(step)) && PreparedIsFinite();
    }

    public override bool Update(ScalarMeasurements z, double[] correction)
    {
        Kept.CopyTo(Prepared.AsSpan());
        correction.AsSpan().Clear();
        _root.Factor(Prepared, Tolerance);
        for (int i = 0; i < z.Count; i++)
        {
            var h = z.Row(z.H, i);
            double r = z.Variances[i], y = z.Residuals[i] - Dense.Dot(h, correction);
            bool predictable = _root.SolveLeft(h, _row);
            (z.Innovations[i], z.InnovationVariances[i]) = (y, predictable ? Dense.Dot(_row.AsSpan(0, _root.Rank), _row) + r : double.NaN);
            Dense.AddOuter(Prepared, 1 / r, h);
            _root.Factor(Prepared, Tolerance);
            _root.Solve(h, _solved);
            Dense.AddScaled(correction, y / r, _solved);
        }

        return PreparedIsFinite();
    }

    public override void Commit()
    {
        base.Commit();
        _hasCovariance = false;
    }

    // The inverse of a factored matrix. A state outside its range gets infinity where it is Y, and zero where it is P.
    private void Invert(Root root, double[] inverse)
    {
        for (int i = 0; i < N; i++)
        {
            _row.AsSpan().Clear();
            _row[i] = 1;
            _known[i] = root.SolveLeft(_row, _a.AsSpan(i * N, N));
            for (int j = 0; j <= i; j++)
                inverse[i * N + j] = inverse[j * N + i] = _known[i] && _known[j] ? Dense.Dot(_a.AsSpan(i * N, root.Rank), _a.AsSpan(j * N)) : 0;
            if (!_known[i] && root == _root)
                inverse[i * N + i] = double.PositiveInfinity;
        }
    }

    private bool PredictThroughCovariance(StepMatrices step)
    {
        Invert(_root, _b);
        step.Q.CopyTo(_inner.Matrix.AsSpan());
        Dense.AddCongruence(_inner.Matrix, step.F, _b, _a, N);
        _inner.Factor(1e-15);
        Invert(_inner, Prepared);
        return _inner.Rank == N;
    }

    // With Y = SᵀS and T = S F⁻¹, the new Y is Tᵀ (I + T Q Tᵀ)⁻¹ T. That keeps its rank exactly, and needs no inverse of Q.
    private bool PredictThroughInverse(StepMatrices step)
    {
        int rank = _root.Rank;
        for (int i = 0; i < N * N; i++)
            (_a[i], _b[i]) = (step.F[i % N * N + i / N], i % N < rank ? _root.Row(i % N)[i / N] : 0);
        if (!Dense.Solve(_a, _b, N))
            return false;

        for (int i = 0; i < N * N; i++)
            (_a[i], _inner.Matrix[i], Prepared[i]) = (_b[i % N * N + i / N], i % (N + 1) == 0 ? 1 : 0, step.Q[Math.Min(i / N, i % N) * N + Math.Max(i / N, i % N)]);
        Dense.AddCongruence(_inner.Matrix, _a, Prepared, _root.Matrix, N);
        _inner.Factor(0);
        for (int i = 0; i < N; i++)
        {
            _inner.SolveLeft(_b.AsSpan(i * N, N), _a.AsSpan(i * N, N));
            for (int j = 0; j <= i; j++)
                Prepared[i * N + j] = Prepared[j * N + i] = Dense.Dot(_a.AsSpan(i * N, _inner.Rank), _a.AsSpan(j * N));
        }

        return true;
    }
}
