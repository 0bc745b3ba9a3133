namespace KalmanGen.Numerics.Integration;

/// <summary>
/// Explicit Runge–Kutta steps of dx/dt = f(x) together with dF/dt = A F, dG/dt = A G + B and dQ/dt = A Q + Q Aᵀ + W.
/// A step is first attempted, and takes effect only when it is accepted.
/// </summary>
internal sealed class RungeKutta
{
    private readonly RateField _field;
    private readonly Flow[] _slopes;
    private int _last;

    public RungeKutta(RateField field, int states, int drives)
    {
        _field = field;
        _slopes = new Flow[Tableau.DormandPrince.Stages.Length + 1];
        for (int i = 0; i < _slopes.Length; i++)
            _slopes[i] = new(states, drives);
        Current = new(states, drives);
        Trial = new(states, drives);
        Point = new double[states];
    }

    public Flow Current { get; private set; }

    /// <summary>The end of the step last attempted.</summary>
    public Flow Trial { get; private set; }

    /// <summary>
    /// The slopes of the stages of that step. The first is at <see cref="Current"/>, and the last at <see cref="Trial"/>.
    /// </summary>
    public ReadOnlySpan<Flow> Slopes => _slopes.AsSpan(0, _last + 1);

    /// <summary>The state at which a slope was last found.</summary>
    public double[] Point { get; }

    /// <summary>The dynamics there.</summary>
    public Field Field { get; private set; } = null!;

    public void Begin(double[] x)
    {
        Current.All.AsSpan().Clear();
        x.CopyTo(Current.X);
        for (int i = 0; i < x.Length; i++)
            Current.F[i * x.Length + i] = 1;
    }

    /// <summary>Finds the slope at <see cref="Current"/>, and tells whether it is finite.</summary>
    public bool Prepare(IRates model)
    {
        FindSlope(model, Current, _slopes[0], whole: true);
        return Dense.IndexOfNonFinite(_slopes[0].All) < 0;
    }

    /// <summary>Attempts a step. Unless <paramref name="wholeAtEnd"/>, the last slope holds only the rates of the state.</summary>
    public void Attempt(IRates model, Tableau method, double length, bool wholeAtEnd = true)
    {
        _last = method.Stages.Length;
        for (int stage = 1; stage <= _last; stage++)
        {
            Current.All.CopyTo(Trial.All.AsSpan());
            AddSlopes(Trial, method.Stages[stage - 1], length);
            FindSlope(model, Trial, _slopes[stage], whole: wholeAtEnd || stage < _last);
        }
    }

    public void Accept()
    {
        var start = Current;
        Current = Trial;
        Trial = start;

        var startSlope = _slopes[0];
        _slopes[0] = _slopes[_last];
        _slopes[_last] = startSlope;
    }

    /// <summary>Takes an Euler step, which suits a time so short that its square does not matter.</summary>
    public void Drift(double time) => Dense.AddScaled(Current.All, time, _slopes[0].All);

    public void AddSlopes(Flow target, double[] weights, double length)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] != 0)
                Dense.AddScaled(target.All, length * weights[i], _slopes[i].All);
        }
    }

    /// <summary>Finds the rates of the state and, when <paramref name="whole"/>, those of F, G and Q.</summary>
    public void FindSlope(IRates model, Flow at, Flow slope, bool whole)
    {
        int n = Point.Length;
        at.X.CopyTo(Point);
        var field = _field.Evaluate(model, Point);
        if (!ReferenceEquals(field, Field))
            Field = field;
        field.Rates.CopyTo(slope.X);
        if (!whole)
            return;

        Dense.Multiply(field.A, at.F, slope.F, n);
        Dense.Multiply(field.A, at.G, slope.G, n);
        Dense.AddScaled(slope.G, 1, field.B);
        Dense.Multiply(field.A, at.Q, slope.Q, n);
        Dense.AddTranspose(slope.Q, n);
        Dense.AddScaled(slope.Q, 1, field.Density);
    }
}
