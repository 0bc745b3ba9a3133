using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Steady;

/// <summary>The gains of a <see cref="FixedGainFilter{TState}"/> for each step, of which the last is kept for all later ones.</summary>
internal sealed class GainSchedule
{
    private readonly List<Matrix<double>> _gains = [];
    private readonly List<PreciseMatrix> _covariances = [];
    private readonly List<SequentialGains> _inOrder = [];

    private GainSchedule() { }

    public IReadOnlyList<Matrix<double>> Gains => _gains;

    /// <summary>For each step, S and H P side by side.</summary>
    public IReadOnlyList<PreciseMatrix> Covariances => _covariances;

    /// <summary>For each step, the gains for components that all arrive, in the order of their declaration.</summary>
    public IReadOnlyList<SequentialGains> InOrder => _inOrder;

    /// <summary>The most by which a variance outgrows the planned one when a step goes without readings.</summary>
    public double GrowthWithoutReadings { get; private set; }

    /// <summary>The share of such an excess that is left after a step with all readings, in the long run.</summary>
    public double DecayWithReadings { get; private set; }

    public static GainSchedule Steady(RiccatiEquation equation, RiccatiSolution solution)
    {
        var schedule = new GainSchedule();
        schedule.Add(equation, solution.Predicted, solution.Gain);
        schedule.Finish(equation, solution.Predicted, solution.Gain);
        return schedule;
    }

    /// <summary>The gains that a filter would use from a prior on, with or without readings before its first step.</summary>
    public static GainSchedule From(RiccatiEquation equation, PreciseMatrix prior, int steps, bool updatesFirst)
    {
        var schedule = new GainSchedule();
        var predicted = prior;
        for (int step = 0; ; step++)
        {
            var gain = equation.Gain(predicted)
                ?? throw new InvalidOperationException(
                    predicted.IsFinite
                        ? $"After {step} steps a reading without noise is predicted exactly, so it has no gain."
                        : $"The covariance overflows after {step} steps."
                );
            schedule.Add(equation, predicted, gain);
            if (step == steps)
            {
                schedule.Finish(equation, predicted, gain);
                return schedule;
            }

            predicted = equation.Predicted(updatesFirst || step > 0 ? equation.Updated(predicted, gain) : predicted);
        }
    }

    private void Add(RiccatiEquation equation, PreciseMatrix predicted, PreciseMatrix gain)
    {
        int components = equation.H.Rows;
        var withResiduals = equation.InnovationCovariance(predicted);
        var withStates = equation.H * predicted;
        var covariances = PreciseMatrix.Create(components, components + equation.Size, (i, j) =>
            j < components ? withResiduals[i, j] : withStates[i, j - components]
        );
        var inOrder = new SequentialGains(components, equation.Size);
        inOrder.Arrange([.. Enumerable.Range(0, components)], covariances);

        _gains.Add(gain.Rounded());
        _covariances.Add(covariances);
        _inOrder.Add(inOrder);
    }

    private void Finish(RiccatiEquation equation, PreciseMatrix predicted, PreciseMatrix gain)
    {
        var coasted = equation.Predicted(predicted).Rounded();
        GrowthWithoutReadings = GateWidth.LargestRatio(coasted, predicted.Rounded());
        double slowestPole = Spectrum.Eigenvalues(equation.ClosedLoop(gain).Rounded()).Max(pole => pole.Magnitude);
        DecayWithReadings = Math.Min(1, slowestPole * slowestPole);
    }
}
