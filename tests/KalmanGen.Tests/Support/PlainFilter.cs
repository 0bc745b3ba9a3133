namespace KalmanGen.Tests.Support;

/// <summary>The textbook filter on Math.NET, which shares no code with the library.</summary>
internal sealed class PlainFilter(Vec x, Mat p)
{
    public Vec X { get; private set; } = x;

    public Mat P { get; private set; } = p;

    /// <summary>The matrix exponential by scaling and squaring, for matrices of moderate norm.</summary>
    public static Mat Exp(Mat a)
    {
        int squarings = Math.Max(0, (int)Math.Ceiling(Math.Log2(a.L1Norm() + 1e-300)));
        Mat small = a / Math.Pow(2, squarings);
        Mat term = Eye(a.RowCount);
        Mat sum = term;
        for (int k = 1; k < 40; k++)
            sum += term = term * small / k;
        return sum.Power(1 << squarings);
    }

    /// <summary>F, G and Q by Van Loan's block exponentials.</summary>
    public static (Mat F, Mat G, Mat Q) Discretize(Mat a, Mat b, Mat density, double dt)
    {
        int n = a.RowCount;
        int m = b.ColumnCount;
        var held = Exp(a.Append(b).Stack(Mat.Build.Dense(m, n + m)) * dt);
        var noise = Exp((-a).Append(density).Stack(Mat.Build.Dense(n, n).Append(a.Transpose())) * dt);
        var f = held.SubMatrix(0, n, 0, n);
        return (f, held.SubMatrix(0, n, n, m), f * noise.SubMatrix(0, n, n, n));
    }

    public void Predict(Vec next, Mat f, Mat q) => (X, P) = (next, f * P * f.Transpose() + q);

    /// <summary>A batch Joseph update with the components whose residual is not NaN.</summary>
    public (int Dimension, double Nis, double LogLikelihood) Update(Vec residual, Mat h, Mat r)
    {
        int[] present = [.. Enumerable.Range(0, residual.Count).Where(i => !double.IsNaN(residual[i]))];
        if (present.Length == 0)
            return (0, 0, 0);

        var select = Mat.Build.Dense(present.Length, residual.Count, (i, j) => present[i] == j ? 1 : 0);
        var y = V([.. present.Select(i => residual[i])]);
        h = select * h;
        r = select * r * select.Transpose();
        var s = h * P * h.Transpose() + r;
        var gain = P * h.Transpose() * s.Inverse();
        var keep = Eye(X.Count) - gain * h;
        (X, P) = (X + gain * y, keep * P * keep.Transpose() + gain * r * gain.Transpose());
        double nis = y * s.Solve(y);
        return (present.Length, nis, -0.5 * (nis + Math.Log(s.Determinant()) + present.Length * Math.Log(2 * Math.PI)));
    }
}
