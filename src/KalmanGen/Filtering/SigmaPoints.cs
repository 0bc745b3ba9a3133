using KalmanGen.Modelling;
using KalmanGen.Numerics;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>
/// The unscented transform, as the linear model that fits a function's values at the sigma points: a mean, a slope, and the
/// covariance of what the slope leaves over, which adds to Q or R. The ordinary steps and the smoother then need no change.
/// </summary>
/// <remarks>
/// The points lie √min(n, 3) standard deviations out, and β is 2. In this arrangement the left-over covariance is always semidefinite.
/// Where the model is not finite at a point, its pair is drawn in.
/// </remarks>
internal sealed class SigmaPoints
{
    // The sensor number that stands for the step.
    private const int Step = -1;

    // A pair that is drawn in further than 1/16 would see only the slope beside the edge of the model, which may be far steeper than
    // anywhere else. One point then stands for both.
    private const int MaxPairHalvings = 4;

    // If neither point can be used at a millionth of a deviation, the model is undefined on both sides of the mean.
    private const int MaxHalvings = 20;

    private readonly ModelLayout _layout;
    private readonly int _n;
    private readonly StepMatrices _step;
    private readonly SensorMatrices[] _sensors;
    private readonly PivotedCholesky _cholesky;
    private readonly double[] _covariance;
    private readonly double[] _point;
    private readonly double[] _offset;
    private readonly double[] _centre;
    private readonly double[] _plus;
    private readonly double[] _minus;
    private readonly double[] _bias;
    private readonly double[] _slopes;
    private readonly double[] _jacobian;
    private double _reach;

    public SigmaPoints(ModelLayout layout)
    {
        int n = layout.State.Size;
        int most = layout.Sensors.Select(sensor => sensor.Size).Append(n).Max();
        _layout = layout;
        _n = n;
        _step = new(layout, full: true);
        _cholesky = new(n);
        _sensors = Array.ConvertAll(layout.Sensors, sensor => new SensorMatrices(sensor, n, full: true));
        _covariance = new double[n * n];
        _point = new double[n];
        _offset = new double[n];
        _centre = new double[most];
        _plus = new double[most];
        _minus = new double[most];
        _bias = new double[most];
        _slopes = new double[most * n];
        _jacobian = new double[most * n];
    }

    public StepMatrices? Predict(Equations equations, double dt, Belief belief)
    {
        var plain = equations.Step;
        if (_layout.Has(ModelTraits.LinearDynamics))
            return equations.Propagate(dt, belief.Mean, belief) ? plain : null;

        belief.Covariance.CopyTo(_covariance);
        if (!equations.PropagateSample(dt, belief.Mean, _covariance))
            return null;

        plain.Q.CopyTo(_step.Q.AsSpan());
        Begin(plain.Mean, plain.F);
        if (Fit(new(equations, belief.Mean, Step, dt, _layout.State), _step.Mean, _step.F, _step.Q, share: 1))
            return _step;

        equations.Refusal = "the model is not finite on either side of this state";
        return null;
    }

    public SensorMatrices Observe(Equations equations, int sensor, Belief belief)
    {
        var plain = equations.Observe(sensor, belief.Mean);
        if (plain.Layout.Has(SensorTraits.Linear))
            return plain;

        // Adaptation scales all of R, so the part that the fit adds is scaled back.
        double share = 1 / belief.NoiseScales[sensor];
        var fitted = _sensors[sensor];
        plain.Reading.CopyTo(fitted.Reading.AsSpan());
        plain.R.CopyTo(fitted.R.AsSpan());
        plain.CrossCovariance.CopyTo(fitted.CrossCovariance.AsSpan());
        belief.Covariance.CopyTo(_covariance);
        Begin(plain.Expected, plain.H);
        if (!Fit(new(equations, belief.Mean, sensor, 0, plain.Layout.Reading), fitted.Expected, fitted.H, fitted.R, share))
            fitted.Expected.AsSpan().Fill(double.NaN);
        return fitted;
    }

    private void Begin(double[] value, double[] jacobian)
    {
        _cholesky.Factor(_covariance);
        value.CopyTo(_centre.AsSpan());
        jacobian.CopyTo(_jacobian.AsSpan());
        _bias.AsSpan().Clear();

        // Points more than a radian round a rotation would start to come back.
        _reach = Math.Sqrt(Math.Min(_n, 3));
        for (int i = 0; i < _n; i++)
        {
            if (_layout.State.Kinds[i] == 'q')
                _reach = Math.Min(_reach, 1 / Math.Sqrt(_covariance[i * _n + i]));
        }
    }

    private bool Fit(in Function function, double[] mean, double[] slope, double[] covariance, double share)
    {
        int m = function.Manifold.Size;
        for (int pair = 0; pair < _cholesky.Rank; pair++)
        {
            double distance = EvaluatePair(function, pair);
            if (distance == 0)
                return false;

            // The odd part of each pair of deviations is slope, and the even part is curvature. A pair that was drawn in gives
            // only the curvature that it has seen, because near an edge that says nothing about the rest.
            for (int i = 0; i < m; i++)
            {
                _slopes[i * _n + pair] = (_plus[i] - _minus[i]) / (2 * distance);
                _plus[i] = (_plus[i] + _minus[i]) / (2 * _reach);
            }

            Dense.AddScaled(_bias.AsSpan(0, m), 1 / _reach, _plus);
            Dense.AddOuter(covariance, share, _plus.AsSpan(0, m));
        }

        function.Manifold.Add(_centre, _bias, mean);
        Dense.AddOuter(covariance, share * (2 - _reach * _reach / _n), _bias.AsSpan(0, m));
        for (int i = 0; i < m; i++)
            _cholesky.SolveRight(_slopes.AsSpan(i * _n, _n), slope.AsSpan(i * _n, _n));
        return true;
    }

    // Finds the deviations at a pair of points, and returns how many standard deviations out they lie, or 0 if none can be used.
    private double EvaluatePair(in Function function, int pair)
    {
        double distance = _reach;
        for (int halvings = 0; halvings <= MaxPairHalvings; halvings++)
        {
            if (Evaluate(function, pair, distance, _plus) && Evaluate(function, pair, -distance, _minus))
                return distance;
            distance /= 2;
        }

        distance = _reach;
        for (int halvings = 0; halvings <= MaxHalvings; halvings++)
        {
            if (Evaluate(function, pair, distance, _plus))
                return Mirror(_plus, _minus, distance);
            if (Evaluate(function, pair, -distance, _minus))
                return Mirror(_minus, _plus, distance);
            distance /= 2;
        }

        return 0;
    }

    private static double Mirror(double[] known, double[] other, double distance)
    {
        for (int i = 0; i < known.Length; i++)
            other[i] = -known[i];
        return distance;
    }

    // Finds how far the value at one point is from that at the centre, and tells whether all of that which is needed is finite.
    private bool Evaluate(in Function function, int pair, double distance, double[] deviation)
    {
        // Drawing a point in is no remedy for an integration that has failed its check, so nothing more is tried.
        if (function.Sensor == Step && function.Equations.IsInaccurate)
            return false;

        _offset.AsSpan().Clear();
        Dense.AddScaled(_offset, distance, _cholesky.Row(pair));
        _layout.State.Add(function.Mean, _offset, _point);
        if (function.Sensor == Step)
        {
            var step = function.Equations.Step;
            if (!function.Equations.PropagateSample(function.Dt, _point, _covariance))
                return false;

            Subtract(function.Manifold, step.Mean, step.F, deviation);
            return true;
        }

        var sensor = function.Equations.Observe(function.Sensor, _point);
        Subtract(function.Manifold, sensor.Expected, sensor.H, deviation);
        for (int i = 0; i < function.Manifold.Size; i++)
        {
            bool isNeeded = !double.IsNaN(sensor.Reading[i]) && double.IsFinite(_centre[i]);
            if (isNeeded && !double.IsFinite(deviation[i]))
                return false;
        }

        return true;
    }

    private void Subtract(Manifold manifold, double[] value, double[] jacobian, double[] deviation)
    {
        manifold.Subtract(value, _centre, deviation);
        for (int i = 0; i < manifold.Size; i++)
        {
            if (manifold.HalfTurn(i) is > 0 and var half && Turn(i, jacobian) is var expected && double.IsFinite(expected))
                deviation[i] += 2 * half * Math.Round((expected - deviation[i]) / (2 * half));
        }
    }

    // How far an angle is expected to have turned, so that a wide spread is not folded up. Of the slopes at the centre and at the
    // point, the gentler counts: a heading keeps its slope all the way, but a bearing levels off short of a half turn.
    private double Turn(int entry, double[] jacobianAtPoint)
    {
        double near = Dense.Dot(_offset, _jacobian.AsSpan(entry * _n));
        double far = Dense.Dot(_offset, jacobianAtPoint.AsSpan(entry * _n));
        return Math.Abs(far) < Math.Abs(near) ? far : near;
    }

    /// <summary>The step over <paramref name="Dt"/>, or a sensor, around a mean. Its values lie in <paramref name="Manifold"/>.</summary>
    private readonly record struct Function(Equations Equations, double[] Mean, int Sensor, double Dt, Manifold Manifold);
}
