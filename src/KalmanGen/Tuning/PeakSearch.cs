using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Fitting;

/// <summary>A verified peak of the likelihood.</summary>
internal sealed record Peak(Vector<double> At, FittedParameter[] Parameters, double LogLikelihood)
{
    public Dictionary<string, double> Values => Parameters.ToDictionary(parameter => parameter.Name, parameter => parameter.Value);
}

/// <summary>
/// Climbs to a peak of the likelihood. A search along each parameter finds its scale and its neighbourhood, and Newton's method then
/// works along the principal axes. The peak is accepted only when a whole further round of both gains nothing.
/// </summary>
/// <remarks>Math.NET's minimisers measure their steps and tolerances in the parameters, and so depend on their units and offsets.</remarks>
internal sealed class PeakSearch
{
    private const int MaxRounds = 50;
    private const int MaxNewtonSteps = 40;
    private const int MaxHalvings = 30;

    // The first stride, as a share of the first guess. It is resized at once, so only the number of evaluations depends on it.
    private const double FirstStride = 0.01;

    // A direction that is still level at this many times the steps of its parameters is one that the recording does not determine.
    private const double LongestStep = 1e11;

    // One Newton step changes a positive parameter by at most a factor of ten.
    private const double LongestLogarithmicMove = 2.3;

    // With more noise than this in the cost, the peak cannot be placed to within a standard error.
    private const double RoughestCost = 0.05;

    // The square of a value beyond this, or below its reciprocal, is about to leave the range of a double.
    private const double Runaway = 1e140;

    private readonly Landscape _landscape;
    private readonly AxisShape[] _shapes;
    private readonly double[] _strides;
    private Point _best;

    private PeakSearch(Landscape landscape, Vector<double> start)
    {
        _landscape = landscape;
        _best = landscape.Evaluate(start);
        _shapes = new AxisShape[landscape.Size];
        _strides = [.. landscape.Parameters.Select((p, i) => FirstStride * (p.IsPositive || start[i] == 0 ? 1 : Math.Abs(start[i])))];
    }

    private double Tolerance => _landscape.Tolerance(_best.Cost);

    /// <summary>Searches from a point that has a likelihood.</summary>
    /// <exception cref="InvalidOperationException">No peak could be verified.</exception>
    public static Peak Run(Landscape landscape, Vector<double> start)
    {
        var search = new PeakSearch(landscape, start);
        for (int round = 0; round < MaxRounds; round++)
        {
            double before = search._best.Cost;
            search.SearchAxes();
            double[]? errors = search.Descend();
            if (errors is not null && round > 0 && before - search._best.Cost <= 10 * search.Tolerance)
                return search.Result(errors);
        }

        throw new InvalidOperationException(
            "The search for the most likely parameters did not settle. Fit fewer at once, or start closer."
        );
    }

    private void SearchAxes()
    {
        for (int i = 0; i < _landscape.Size; i++)
        {
            var search = AxisSearch.Run(_landscape, _best, i, _strides[i]);
            _best = search.Best;
            _shapes[i] = search.Shape;
        }
    }

    // Newton's method on the parameters that lie in a valley. It gives their standard errors, or null if it has not converged.
    private double[]? Descend()
    {
        int[] free = [.. Enumerable.Range(0, _landscape.Size).Where(i => _shapes[i] == AxisShape.Valley)];
        if (free.Length == 0)
            return [.. _shapes.Select(_ => double.PositiveInfinity)];

        foreach (int i in free)
            _strides[i] = Probe.Along(_landscape, _best, _landscape.Axis(i, _strides[i]), double.MaxValue).Step[i];

        var steps = Array.ConvertAll(free, i => _landscape.Axis(i, _strides[i]));
        _landscape.MeasureNoise(_best, steps.Aggregate((a, b) => a + b) / 8);
        for (int iteration = 0; iteration < MaxNewtonSteps; iteration++)
        {
            var probes = Array.ConvertAll(steps, step => Probe.Along(_landscape, _best, step, LongestStep / LengthInStrides(step)));
            var shape = new LocalShape(_landscape, _best, probes);
            if (!shape.IsFinite)
                return StopAtEdge(free);

            double before = _best.Cost;
            Advance(shape.NewtonStep(Tolerance));
            if (shape.IsAligned && before - _best.Cost <= Tolerance)
            {
                // At a saddle the gradient is zero too, but a probe is lower.
                var lowest = probes.SelectMany(probe => new[] { probe.Ahead, probe.Behind }).OrderBy(point => point.Cost).First();
                if (lowest.Cost >= _best.Cost - Tolerance)
                    return shape.StandardErrors();

                _best = lowest;
            }

            steps = shape.PrincipalSteps(Vector<double>.Build.Dense(_strides));
        }

        return null;
    }

    private double LengthInStrides(Vector<double> step) => step.Select((change, i) => Math.Abs(change) / _strides[i]).Max();

    // The model refuses values right beside the best ones, in a direction that is no single parameter's.
    private double[] StopAtEdge(int[] free)
    {
        foreach (int i in free)
            _shapes[i] = AxisShape.Limit;
        return [.. _shapes.Select(_ => double.PositiveInfinity)];
    }

    private void Advance(Vector<double> step)
    {
        step /= Math.Max(1, _landscape.LogarithmicLength(step) / LongestLogarithmicMove);
        for (int halving = 0; halving < MaxHalvings; halving++, step /= 2)
        {
            // The last step gains less than the rounding of the cost, but the gradient still knows where it leads.
            var next = _landscape.Evaluate(_best.At + step);
            if (next.Cost <= _best.Cost + Tolerance / 4)
            {
                _best = next;
                return;
            }
        }
    }

    private Peak Result(double[] errors)
    {
        var fitted = new FittedParameter[_landscape.Size];
        for (int i = 0; i < fitted.Length; i++)
        {
            if (_shapes[i] == AxisShape.Level)
                KeepFirstGuess(i);

            var parameter = _landscape.Parameters[i];
            double value = _landscape.Value(i, _best.At[i]);
            bool ranAway = Math.Abs(value) > Runaway || (parameter.IsPositive && value < 1 / Runaway);
            if (ranAway && _shapes[i] != AxisShape.Valley && value != parameter.Start)
            {
                string end = Math.Abs(value) < 1 ? "zero" : "infinity";
                throw new InvalidOperationException(
                    $"The likelihood has no peak: it keeps rising as {parameter.Name} goes to {end}. "
                        + "The model may fit the readings exactly."
                );
            }

            double error = parameter.IsPositive ? errors[i] * value : errors[i];
            fitted[i] = new(parameter.Name, value, error) { IsAtLimit = _shapes[i] == AxisShape.Limit };
        }

        if (_landscape.Noise > RoughestCost)
            throw new InvalidOperationException("Rounding makes the likelihood too rough to have a peak. Fit a model in double precision.");
        return new(_best.At, fitted, -_best.Cost);
    }

    // A parameter that makes no difference keeps its first guess, not wherever the search happened to leave it.
    private void KeepFirstGuess(int i)
    {
        var at = _best.At.Clone();
        at[i] = _landscape.Start[i];
        if (_landscape.Evaluate(at) is var reset && reset.Cost <= _best.Cost + Tolerance)
            _best = reset;
    }
}
