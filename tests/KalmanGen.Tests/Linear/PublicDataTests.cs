using Examples;

namespace KalmanGen.Tests.Linear;

/// <summary>The expected figures come from NumPy, R's KFAS and NIST.</summary>
public class PublicDataTests
{
    public static string ThreeWalks =>
        Source.Model(
            """[Discrete(F = "eye(3)")] [ProcessNoise(Covariance = "eye(3)")]""",
            3,
            Source.Sensor("""C = "eye(3)", StdDev = "1" """, 3)
        );

    [SharedFact]
    public void Nile()
    {
        var filter = new LocalLevelFilter(new LocalLevel());
        double logLikelihood = 0;
        foreach (var (i, row) in Csv("series/nile.csv").Index())
        {
            if (i > 0)
                filter.Predict();
            logLikelihood += filter.Update(new(row["volume"])).LogLikelihood;
        }

        Close(798.370292608, filter.State.Level, 1e-11);
        Close(4032.15794181, filter.Covariance[0, 0], 1e-11);
        Close(-641.585578459, logLikelihood, 1e-11);
    }

    [SharedFact]
    public void Drive()
    {
        var rows = Csv("drive/gnss.csv");
        var filter = new ConstantVelocityFilter(new ConstantVelocity());
        double logLikelihood = 0;
        foreach (var (i, row) in rows.Index())
        {
            filter.Predict(row["t"] - rows[Math.Max(0, i - 1)]["t"]);
            logLikelihood += filter.Update(new(row["east"], row["north"])).LogLikelihood;
        }

        foreach (
            var (expected, actual) in V(43.1718150562, 1008.66582811, 0.580839380862, 13.0034370067).Zip(AnyModel.Unpack(filter.State))
        )
        {
            Close(expected, actual, 1e-10);
        }
        Close(-520.294738490, logLikelihood, 1e-11);
    }

    [SharedFact]
    public void Kfas_predictions_and_likelihood()
    {
        var filter = new Build(ThreeWalks).Model().Filter(V(0, 0, 0), 1e6 * Eye(3));
        double logLikelihood = 0;
        foreach (var (row, expected) in Csv("series/input_smoothing.csv").Zip(Csv("series/results_smoothing_R.csv")))
        {
            logLikelihood += filter.Update(V(row["y1"], row["y2"], row["y3"])).LogLikelihood;
            filter.Predict(1);
            Close(V(expected["a1"], expected["a2"], expected["a3"]), filter.State, 1e-9);
        }

        Close(-205310.9767, logLikelihood, 0, 1e-4);
    }

    [SharedFact]
    public void Norris()
    {
        var filter = new LeastSquaresFilter(new LeastSquares());
        foreach (string[] row in Words("regression/Norris.dat", skip: 60))
            Assert.Equal(UpdateStatus.Applied, filter.Update(new(Y: Number(row[0]), X: Number(row[1]))).Status);

        Close(-0.262323073774029, filter.State.Intercept, 1e-6);
        Close(1.00211681802045, filter.State.Slope, 1e-9);
    }
}
