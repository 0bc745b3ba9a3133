using KalmanGen.Numerics;

namespace KalmanGen.Runtime;

/// <summary>
/// The unscented transform, as the linear model that fits a function's values at the sigma points: a mean, a slope, and the
/// covariance of what the slope leaves over, which adds to Q or R. The ordinary steps and the smoother then need no change.
/// </summary>
/// <remarks>The points lie √min(n, 3) standard deviations out, and β is 2. In this arrangement the left-over covariance is always semidefinite.</remarks>
internal sealed class SigmaPoints
{
    private readonly ModelLayout _layout;
    private readonly int _n;
    private readonly StepMatrices _step;
    private readonly SensorMatrices[] _sensors;
    private readonly Root _root;
    private readonly double[] _point, _offset, _centre, _plus, _minus, _bias, _slopes, _jacobian;
    private double _reach;

    public SigmaPoints(ModelLayout layout)
    {
        int n = layout.State.Size, most = layout.Sensors.Select(sensor => sensor.Size).Append(n).Max();
        (_layout, _n, _step, _root) = (layout, n, new(layout, full: true), new(n));
        _sensors = Array.ConvertAll(layout.Sensors, sensor => new SensorMatrices(sensor, n, full: true));
        (_point, _offset, _centre, _plus, _minus, _bias) = (new double[n], new double[n], new double[most], new double[most], new double[most], new double[most]);
        (_slopes, _jacobian) = (new double[most * n], new double[most * n]);
    }

    public StepMatrices? Predict(Equations equations, double dt, Belief belief)
    {
        var plain = equations.Step;
        if (!equations.Propagate(dt, belief.Mean, belief))
            return null;
        if (_layout.Has(ModelTraits.LinearDynamics))
            return plain;

        plain.Q.CopyTo(_step.Q.AsSpan());
        Begin(belief, plain.Mean, plain.F);
        for (int k = 0; k < 2 * _root.Rank; k++)
        {
            if (!equations.Propagate(dt, Point(belief, k), belief))
                return null;
            Take(k, _layout.State, plain.Mean, plain.F, _step.Q, 1);
        }

        Finish(_layout.State, _step.Mean, _step.F, _step.Q, 1);
        equations.Refusal = Scalar.IndexOfNonFinite(_step.Mean) < 0 ? null : "the model is not finite at one of the sigma points";
        return _step;
    }

    public SensorMatrices Observe(Equations equations, int sensor, Belief belief)
    {
        var (plain, fitted) = (equations.Observe(sensor, belief.Mean), _sensors[sensor]);
        if (plain.Layout.Has(SensorTraits.Linear))
            return plain;

        // Adaptation scales all of R, so the part that the fit adds is scaled back.
        double share = 1 / belief.NoiseScales[sensor];
        plain.Reading.CopyTo(fitted.Reading.AsSpan());
        plain.R.CopyTo(fitted.R.AsSpan());
        plain.CrossCovariance.CopyTo(fitted.CrossCovariance.AsSpan());
        Begin(belief, plain.Expected, plain.H);
        for (int k = 0; k < 2 * _root.Rank; k++)
            Take(k, plain.Layout.Reading, equations.Observe(sensor, Point(belief, k)).Expected, plain.H, fitted.R, share);
        Finish(plain.Layout.Reading, fitted.Expected, fitted.H, fitted.R, share);
        return fitted;
    }

    private void Begin(Belief belief, double[] value, double[] jacobian)
    {
        belief.Covariance.CopyTo(_root.Matrix);
        _root.Factor();
        value.CopyTo(_centre.AsSpan());
        jacobian.CopyTo(_jacobian.AsSpan());
        _bias.AsSpan().Clear();

        // Points more than a radian round a rotation would start to come back.
        _reach = Math.Sqrt(Math.Min(_n, 3));
        for (int i = 0; i < _n; i++)
            _reach = _layout.State.Kinds[i] == 'q' ? Math.Min(_reach, 1 / Math.Sqrt(belief.CovarianceAt(i, i))) : _reach;
    }

    private double[] Point(Belief belief, int index)
    {
        _offset.AsSpan().Clear();
        Dense.AddScaled(_offset, index % 2 == 0 ? _reach : -_reach, _root.Row(index / 2));
        _layout.State.Add(belief.Mean, _offset, _point);
        return _point;
    }

    // The odd part of each pair of deviations is slope, and the even part is curvature.
    private void Take(int index, Space space, double[] value, double[] jacobian, double[] covariance, double share)
    {
        int m = space.Size;
        double[] deviation = index % 2 == 0 ? _plus : _minus;
        space.Subtract(value, _centre, deviation);
        for (int i = 0; i < m; i++)
        {
            if (space.HalfTurn(i) is > 0 and var half && Turn(i, jacobian) is var expected && double.IsFinite(expected))
                deviation[i] += 2 * half * Math.Round((expected - deviation[i]) / (2 * half));
        }

        if (index % 2 == 0)
            return;

        for (int i = 0; i < m; i++)
            (_slopes[i * _n + index / 2], _plus[i]) = ((_plus[i] - _minus[i]) / (2 * _reach), (_plus[i] + _minus[i]) / (2 * _reach));
        Dense.AddScaled(_bias.AsSpan(0, m), 1 / _reach, _plus);
        Dense.AddOuter(covariance, share, _plus.AsSpan(0, m));
    }

    // How far an angle is expected to have turned, so that a wide spread is not folded up. Of the slopes at the centre and at the
    // point, the gentler counts: a heading keeps its slope all the way, but a bearing levels off short of a half turn.
    private double Turn(int entry, double[] jacobianAtPoint)
    {
        double near = Dense.Dot(_offset, _jacobian.AsSpan(entry * _n)), far = Dense.Dot(_offset, jacobianAtPoint.AsSpan(entry * _n));
        return Math.Abs(far) < Math.Abs(near) ? far : near;
    }

    private void Finish(Space space, double[] mean, double[] slope, double[] covariance, double share)
    {
        space.Add(_centre, _bias, mean);
        Dense.AddOuter(covariance, share * (2 - _reach * _reach / _n), _bias.AsSpan(0, space.Size));
        for (int i = 0; i < space.Size; i++)
            _root.SolveRight(_slopes.AsSpan(i * _n, _n), slope.AsSpan(i * _n, _n));
    }
}
