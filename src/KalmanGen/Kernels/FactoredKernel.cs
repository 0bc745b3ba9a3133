namespace KalmanGen.Kernels;

/// <summary>A form that keeps one n × n matrix other than P. It is chosen for accuracy, so the matrix is in doubles even where the state is not.</summary>
internal abstract class FactoredKernel(int n) : CovarianceKernel
{
    public override Array Storage => Kept;

    protected int N { get; } = n;

    protected double[] Kept { get; private set; } = new double[n * n];

    protected double[] Prepared { get; private set; } = new double[n * n];

    public override void Export(Span<double> target) => Kept.CopyTo(target);

    public override void Import(ReadOnlySpan<double> source)
    {
        source.CopyTo(Prepared);
        Commit();
    }

    public override void Commit() => (Kept, Prepared) = (Prepared, Kept);

    protected bool PreparedIsFinite() => Runtime.Scalar.IndexOfNonFinite(Prepared) < 0;
}
