namespace KalmanGen.Kernels;

/// <summary>
/// A form that keeps one n × n matrix other than P. Its arithmetic is in doubles, and a single-precision filter rounds
/// what it keeps to float.
/// </summary>
internal abstract class FactoredKernel(int n, bool singlePrecision) : CovarianceKernel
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

    /// <summary>Rounds the prepared matrix, and tells whether it is finite.</summary>
    protected bool Finish()
    {
        for (int i = 0; singlePrecision && i < Prepared.Length; i++)
            Prepared[i] = (float)Prepared[i];
        return Runtime.Scalar.IndexOfNonFinite(Prepared) < 0;
    }
}
