using System.Globalization;
using nietras.SeparatedValues;

namespace KalmanGen.Tests.Support;

/// <summary>Building and comparing numbers.</summary>
internal static class Numbers
{
    public static Mat M(params double[][] rows) => Mat.Build.DenseOfRowArrays(rows);

    public static Vec V(params double[] entries) => Vec.Build.DenseOfArray(entries);

    public static Mat Eye(int n) => Mat.Build.DenseIdentity(n);

    public static Mat Diag(params double[] entries) => Mat.Build.DenseOfDiagonalArray(entries);

    public static string Text(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    public static string Text(Mat matrix) => string.Join("; ", matrix.EnumerateRows().Select(row => string.Join(", ", row.Select(Text))));

    /// <summary>Asserts a relative error; an expected 0 must be exact unless <paramref name="absolute"/> allows more.</summary>
    public static void Close(double expected, double actual, double relative = 1e-12, double absolute = 0, string what = "value") =>
        Assert.True(
            Math.Abs(expected - actual) <= relative * Math.Abs(expected) + absolute,
            $"{what}: expected {Text(expected)}, but got {Text(actual)}."
        );

    /// <summary>Asserts an error relative to the largest expected entry.</summary>
    public static void Close(Mat expected, Mat actual, double relative = 1e-12, string what = "matrix")
    {
        Assert.Equal((expected.RowCount, expected.ColumnCount), (actual.RowCount, actual.ColumnCount));
        double scale = expected.Enumerate().Select(Math.Abs).DefaultIfEmpty().Max();
        foreach (var (i, j, value) in expected.EnumerateIndexed())
            Close(value, actual[i, j], 0, relative * scale, $"{what}[{i}, {j}]");
    }

    public static void Close(Vec expected, Vec actual, double relative = 1e-12, string what = "vector") =>
        Close(expected.ToColumnMatrix(), actual.ToColumnMatrix(), relative, what);

    /// <summary>Asserts each entry's error relative to the standard deviations of its row and column.</summary>
    public static void CloseCovariance(Mat expected, Mat actual, double relative, string what = "covariance")
    {
        foreach (var (i, j, value) in expected.EnumerateIndexed())
            Close(value, actual[i, j], 0, relative * Math.Sqrt(expected[i, i]) * Math.Sqrt(expected[j, j]), $"{what}[{i}, {j}]");
    }

    /// <summary>The rows of a shared CSV file. Cells that are no number are NaN.</summary>
    public static List<Dictionary<string, double>> Csv(string relative)
    {
        using var reader = Sep.New(',').Reader(options => options with { Unescape = true }).FromFile(Repository.Shared("data/" + relative));
        var rows = new List<Dictionary<string, double>>();
        foreach (var row in reader)
        {
            rows.Add([]);
            foreach (string name in reader.Header.ColNames)
                rows[^1][name] = row[name].TryParse<double>() ?? double.NaN;
        }

        return rows;
    }

    /// <summary>The rows of a shared file whose cells are separated by spaces or tabs.</summary>
    public static IEnumerable<string[]> Words(string relative, int skip = 0) =>
        File.ReadLines(Repository.Shared("data/" + relative))
            .Skip(skip)
            .Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries))
            .Where(words => words.Length > 0);

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public static double Uniform(this Random random, double low, double high) => low + (high - low) * random.NextDouble();

    public static double Gaussian(this Random random) => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);

    /// <summary>A random matrix with short decimal entries, of which a share is nonzero.</summary>
    public static Mat Sparse(this Random random, int rows, int columns, double fill = 1) =>
        Mat.Build.Dense(rows, columns, (_, _) => random.NextDouble() < fill ? Math.Round(random.Uniform(-1, 1), 2) : 0);

    /// <summary>A well-conditioned covariance.</summary>
    public static Mat Covariance(this Random random, int n, double fill = 1)
    {
        var factor = random.Sparse(n, n, fill);
        return (factor.TransposeAndMultiply(factor) + 0.5 * Eye(n)).Map(entry => Math.Round(entry, 4));
    }

    /// <summary>The bytes that some work allocates once it has run before.</summary>
    public static long Allocated(Action work)
    {
        work();
        long before = GC.GetAllocatedBytesForCurrentThread();
        work();
        return GC.GetAllocatedBytesForCurrentThread() - before;
    }
}
