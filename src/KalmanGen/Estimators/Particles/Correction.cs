using KalmanGen.Runtime;
using MathNet.Numerics.Distributions;

namespace KalmanGen.Estimators.Particles;

/// <summary>
/// Weighs a cloud by a reading. A reading that would leave few particles any weight is taken in by progressive correction: its
/// likelihood is split into powers that sum to 1, and the cloud is resampled between them.
/// </summary>
internal sealed class Correction(Resampler resampler, int count)
{
    // A thousand particles give a deviation to about 2%, so a reading that leaves this many is taken in at once. So is one that
    // leaves this share of a small cloud.
    private const double EnoughParticles = 1000;
    private const double EnoughShare = 0.25;

    // Each stage keeps this share of the effective count.
    private const double StageShare = 0.5;

    // A stage narrows the cloud about 2.6 times in one direction, so these can take a prior that is 1e8 times too wide in several.
    private const int MaxStages = 100;

    // Each stage moves the cloud by less than its deviation, and an error in its spread grows on the way. Past this NIS the result
    // would be off by more than its own deviation.
    private const double FarthestNis = 100;

    // A cloud of another shape has no tails beyond its particles. It cannot follow a reading that is as unlikely as this.
    private const double TailProbability = 1e-6;

    // The power of a stage is searched for by bisecting its logarithm, from far below any that is needed, to within 10%.
    private const double LeastLogPower = -200;
    private const int Bisections = 11;

    private readonly double _enough = Math.Min(EnoughParticles, EnoughShare * count);
    private readonly double[] _weights = new double[count];

    /// <summary>The log-likelihood of the reading that was last scored or applied.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>Finds the log-likelihood from the particles as they are.</summary>
    public void Score(Cloud cloud, Likelihoods likelihoods) => LogLikelihood = Weigh(cloud, likelihoods, power: 1, out _);

    /// <summary>Takes in the reading, or returns false when the particles cannot follow it. The cloud is then spoilt.</summary>
    public bool TryApply(Equations equations, Cloud cloud, Likelihoods likelihoods, double nis, int dimension)
    {
        double left = 1;
        double logLikelihood = 0;
        for (int stage = 0; stage < MaxStages; stage++)
        {
            double logMean = Weigh(cloud, likelihoods, left, out double effectiveCount);
            if (effectiveCount >= _enough)
            {
                _weights.CopyTo(cloud.Weights, 0);
                LogLikelihood = logLikelihood + logMean;
                return true;
            }

            double power = FindPower(cloud, likelihoods, left);
            logLikelihood += Weigh(cloud, likelihoods, power, out _);
            _weights.CopyTo(cloud.Weights, 0);
            left -= power;
            if (nis > FarthestNis + dimension || cloud.IsCollapsed)
                return false;

            bool isGaussian = resampler.Resample(cloud);
            if (!isGaussian && 1 - ChiSquared.CDF(dimension, nis) < TailProbability)
                return false;
            if (!likelihoods.Evaluate(equations, cloud))
                return false;
        }

        return false;
    }

    private double FindPower(Cloud cloud, Likelihoods likelihoods, double most)
    {
        // Particles for which the sensor has no value lose their weight at any power.
        Weigh(cloud, likelihoods, most * Math.Exp(LeastLogPower), out double available);
        double low = LeastLogPower;
        double high = 0;
        for (int i = 0; i < Bisections; i++)
        {
            double middle = (low + high) / 2;
            Weigh(cloud, likelihoods, most * Math.Exp(middle), out double effectiveCount);
            if (effectiveCount >= StageShare * available)
                low = middle;
            else
                high = middle;
        }

        return most * Math.Exp(low);
    }

    // Finds the weights after a power of the likelihood, and returns the logarithm of its weighted mean.
    private double Weigh(Cloud cloud, Likelihoods likelihoods, double power, out double effectiveCount)
    {
        double[] logs = likelihoods.Logs;
        double best = double.NegativeInfinity;
        foreach (double log in logs)
            best = Math.Max(best, log);

        double total = 0;
        for (int k = 0; k < logs.Length; k++)
        {
            _weights[k] = cloud.Weights[k] * Math.Exp(power * (logs[k] - best));
            total += _weights[k];
        }

        double squares = 0;
        for (int k = 0; k < logs.Length; k++)
        {
            _weights[k] /= total;
            squares += _weights[k] * _weights[k];
        }

        effectiveCount = 1 / squares;
        return power * best + Math.Log(total);
    }
}
