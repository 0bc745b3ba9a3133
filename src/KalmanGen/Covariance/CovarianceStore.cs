using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Covariances;

/// <summary>
/// A filter's covariance, in the form that its model asks for. The Joseph and standard forms keep P itself, which cannot hold a narrow
/// direction beside a far wider one. Before a step would round such a direction away, they go over to U-D factors, and they come back
/// once P is well conditioned again. Each step prepares its result on the side, and <see cref="Commit"/> adopts it.
/// </summary>
internal sealed class CovarianceStore
{
    private readonly ModelLayout _layout;
    private readonly CovarianceKernel _usual;
    private readonly bool _isShared;
    private readonly double _largestRatio;
    private readonly int _n;

    // The factors to go over to, and room for P on the way. The factors are null where the form never changes.
    private readonly SquareRootKernel? _factors;
    private readonly double[] _matrix;

    private CovarianceKernel _current;
    private bool _preparedInFactors;
    private bool _preparedIsSettled;

    /// <param name="layout">The model.</param>
    /// <param name="sharedStride">The row length that unrolled steps expect of <see cref="Storage"/>, or 0 when there are none.</param>
    public CovarianceStore(ModelLayout layout, int sharedStride)
    {
        _layout = layout;
        _n = layout.State.Size;
        _isShared = sharedStride > 0;
        _largestRatio = layout.IsSinglePrecision ? VarianceRatio.LargestInSingle : VarianceRatio.LargestInDouble;
        _usual = CovarianceKernel.Create(layout, sharedStride);
        _current = _usual;
        _matrix = new double[_n * _n];
        if (_usual is not SquareRootKernel && (!_isShared || layout.UnrolledStepsNoticeNaN))
            _factors = new(_n);
    }

    /// <summary>
    /// The array in which unrolled steps find the upper triangle of P. While that is in factors, it holds NaN, which stops them.
    /// </summary>
    public Array Storage => _usual.Storage;

    /// <summary>The U-D factors, or null while P itself is kept.</summary>
    public SquareRootKernel? Factors => _current as SquareRootKernel;

    /// <summary>Whether a form that usually keeps P has gone over to factors.</summary>
    public bool HasGoneOver => _current != _usual;

    /// <summary>Whether it must not come back to P, because unrolled steps are to stay stopped.</summary>
    public bool IsPinned { get; private set; }

    /// <summary>The number of entries that <see cref="ExportExtra"/> writes.</summary>
    public int ExtraLength => _usual.ExtraLength;

    /// <summary>Whether <see cref="Pin"/> can send every update through the library.</summary>
    public bool CanPin => !_isShared || _factors is not null;

    /// <summary>An entry on or above the diagonal.</summary>
    public double Upper(int row, int column) => _current.Upper(row, column);

    /// <summary>a P bᵀ, the covariance of two combinations of the states.</summary>
    public double Between(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => _current.Between(a, b);

    /// <summary>Stops unrolled steps until <see cref="Unpin"/>.</summary>
    public void Pin()
    {
        IsPinned = _isShared && _factors is not null;
        if (!IsPinned || HasGoneOver)
            return;

        FactorCurrent();
        GoOver();
    }

    public void Unpin() => IsPinned = false;

    /// <summary>Takes the upper triangle of a sound, row-major covariance, or only the variances of a diagonal one.</summary>
    public void Load(ReadOnlySpan<double> covariance)
    {
        _current = _usual;
        _usual.Load(covariance);
        if (_factors is null || !(IsPinned || HasWideSourceAhead()))
            return;

        FactorCurrent();
        GoOver();
    }

    /// <summary>Takes a covariance that is given as U-D factors.</summary>
    public void Load(SquareRootKernel factors)
    {
        Import(factors.Kept, areFactors: true);
        ComeBackIfSound();
    }

    /// <summary>Gives another kernel the factors of this covariance.</summary>
    public void CopyTo(SquareRootKernel target)
    {
        if (Factors is { } factors)
            target.Import(factors.Kept);
        else
            target.Load(Gather(_current));
    }

    /// <summary>Writes the n × n numbers that it keeps: P, or its factors.</summary>
    public void Export(Span<double> target) => _current.Export(target);

    public void ExportExtra(Span<double> target) => _usual.ExportExtra(target);

    public void ImportExtra(ReadOnlySpan<double> source) => _usual.ImportExtra(source);

    /// <summary>Takes what <see cref="Export"/> wrote. <paramref name="areFactors"/> matters only to a form that usually keeps P.</summary>
    public void Import(ReadOnlySpan<double> source, bool areFactors)
    {
        _current = _usual;
        if (!areFactors || _usual is SquareRootKernel)
        {
            _usual.Import(source);
            return;
        }

        var factors = _factors ?? new(_n);
        factors.Import(source);
        if (_factors is null)
            _usual.Load(Gather(factors));
        else
            GoOver();
    }

    /// <summary>Prepares F P Fᵀ + Q. Returns false when that is not finite.</summary>
    public bool Predict(StepMatrices step)
    {
        _preparedInFactors = false;
        _preparedIsSettled = false;
        bool isFinite = _current.Predict(step);
        if (!isFinite || _factors is null || HasGoneOver || !_usual.PredictionGrowsBy(_largestRatio, step))
            return isFinite;

        FactorCurrent();
        _preparedInFactors = true;
        return _factors.Predict(step);
    }

    /// <summary>Prepares the posterior, as <see cref="CovarianceKernel.Update"/> does.</summary>
    public bool Update(ScalarMeasurements z, double[] correction)
    {
        _preparedInFactors = false;
        bool isFinite = _current.Update(z, correction);
        _preparedIsSettled = _factors is null || !ShrinksTooFar(z);
        if (_preparedIsSettled || HasGoneOver)
            return isFinite;

        FactorCurrent();
        _preparedInFactors = true;
        return _factors!.Update(z, correction);
    }

    public void Commit()
    {
        if (_preparedInFactors)
            GoOver();
        _current.Commit();
        if (_preparedIsSettled && HasGoneOver)
            ComeBackIfSound();
    }

    private bool ShrinksTooFar(ScalarMeasurements z)
    {
        for (int i = 0; i < z.Count; i++)
        {
            if (!(z.InnovationVariances[i] <= _largestRatio * z.Variances[i]))
                return true;
        }

        return false;
    }

    // Whether a state is driven by a far wider one that has yet to reach it, as a position is by an unknown velocity after one fix.
    // Many short steps would then swamp the narrow variance, with no single step growing it by much.
    private bool HasWideSourceAhead()
    {
        foreach (var (driven, source) in _layout.Transition.Entries)
        {
            if (driven == source || Upper(Math.Min(driven, source), Math.Max(driven, source)) != 0)
                continue;

            double narrow = Upper(driven, driven);
            if (narrow > 0 && Upper(source, source) > _largestRatio * narrow)
                return true;
        }

        return false;
    }

    private void ComeBackIfSound()
    {
        if (!HasGoneOver || IsPinned || !_factors!.IsWellConditioned(1 / _largestRatio) || HasWideSourceAhead())
            return;

        _usual.Load(Gather(_factors));
        _current = _usual;
    }

    private void FactorCurrent() => _factors!.Load(Gather(_usual));

    private void GoOver()
    {
        _current = _factors!;
        if (!_isShared)
            return;

        _matrix.AsSpan().Fill(double.NaN);
        _usual.Import(_matrix);
    }

    private double[] Gather(CovarianceKernel kernel)
    {
        for (int i = 0; i < _n; i++)
        {
            // Rounding can leave a variance that is exactly 0 a hair below it.
            _matrix[i * _n + i] = Math.Max(0, kernel.Upper(i, i));
            for (int j = i + 1; j < _n; j++)
                _matrix[i * _n + j] = kernel.Upper(i, j);
        }

        return _matrix;
    }
}
