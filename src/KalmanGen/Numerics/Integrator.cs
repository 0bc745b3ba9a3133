using KalmanGen.Runtime;

namespace KalmanGen.Numerics;

/// <summary>
/// Integrates dx/dt = f(x) together with dF/dt = A F, dG/dt = A G + B and dQ/dt = A Q + Q Aᵀ + W. The filter then forms
/// F P Fᵀ + Q, and Q is made semidefinite, so no integration error can make P indefinite.
/// </summary>
internal sealed class Integrator
{
    private const double Tolerance = 3e-7;
    private const double WorkLimit = 2e7;

    private readonly ContinuousSystem _system;
    private readonly Tableau _method;
    private readonly int _fixedSteps;
    private readonly int _maxSteps;
    private readonly Flow[] _slopes;
    private readonly Flow _error;
    private readonly FlowError _norm;
    private readonly Root _root;
    private readonly double[] _x;
    private Flow _current;
    private Flow _trial;

    /// <summary>With no <paramref name="fixedSteps"/>, the error is controlled.</summary>
    public Integrator(ContinuousSystem system, int fixedSteps)
    {
        Flow NewFlow() => new(system.States, system.Drives);

        (_system, _fixedSteps, _method) = (system, fixedSteps, fixedSteps > 0 ? Tableau.Classic : Tableau.DormandPrince);
        _slopes = [.. Enumerable.Range(0, _method.Stages.Length + 1).Select(_ => NewFlow())];
        (_current, _trial, _error) = (NewFlow(), NewFlow(), NewFlow());
        _norm = new(system.States, system.Drives);
        (_x, _root) = (new double[system.States], new(system.States));
        _maxSteps = (int)Math.Clamp(WorkLimit / _current.All.Length, 5_000, 500_000);
    }

    public Flow Result => _current;

    /// <summary>Integrates over dt, and returns what went wrong, if anything.</summary>
    public string? Run(Equations equations, double dt, double[] x, Belief? prior)
    {
        int n = x.Length;
        _current.All.AsSpan().Clear();
        x.CopyTo(_current.X);
        for (int i = 0; i < n; i++)
            _current.F[i * n + i] = 1;
        if (dt == 0)
            return null;

        Slope(equations, _current, _slopes[0]);
        if (Scalar.IndexOfNonFinite(_slopes[0].All) >= 0)
            return "the rates, or their derivatives, are not finite at this state";

        _norm.Begin(x, prior, _system.Held);
        string? problem = _fixedSteps > 0 ? RunFixed(equations, dt) : RunAdaptive(equations, dt);
        if (problem is null)
        {
            _root.Factor(_current.Q);
            _root.Square(_current.Q);
        }

        return problem;
    }

    private string? RunFixed(Equations equations, double dt)
    {
        for (int i = 0; i < _fixedSteps; i++)
        {
            Attempt(equations, dt / _fixedSteps, slopeAtEnd: i + 1 < _fixedSteps);
            Accept();
        }

        return Scalar.IndexOfNonFinite(_current.All) < 0 ? null : "the integration is not finite, and may need more Steps";
    }

    private string? RunAdaptive(Equations equations, double dt)
    {
        double t = 0, h = dt, fastest = 1 / dt;
        foreach (double rate in _system.A)
            fastest = Math.Max(fastest, Math.Abs(rate));

        for (int attempts = 0; attempts < _maxSteps; attempts++)
        {
            bool last = 1.01 * h >= dt - t;
            h = last ? dt - t : h;
            if (t + h == t)
                return "the solution becomes infinite or undefined within the step";

            Attempt(equations, h, slopeAtEnd: true);
            _error.All.AsSpan().Clear();
            AddSlopes(_error, _method.Error, h);

            // Each step gets its share of the tolerance, so the total stays near it however many steps there are.
            double excess = _norm.Measure(_current, _trial, _error, isTiny: h * fastest < 1e-4) / (Tolerance * Math.Max(h / dt, 1e-4));
            if (excess <= 1)
            {
                Accept();
                t += h;
                if (last)
                    return null;
            }

            h *= Math.Clamp(0.85 / Math.Sqrt(Math.Sqrt(excess)), 0.1, 4);
        }

        return "the integration reached its limit of work. The dynamics are too stiff or too abrupt for this dt: " +
            "take shorter steps, smooth any jumps, or fix the cost with [Derivative(Steps = …)]";
    }

    private void Attempt(Equations equations, double h, bool slopeAtEnd)
    {
        for (int stage = 1; stage < _slopes.Length; stage++)
        {
            _current.All.CopyTo(_trial.All.AsSpan());
            AddSlopes(_trial, _method.Stages[stage - 1], h);
            if (slopeAtEnd || stage + 1 < _slopes.Length)
                Slope(equations, _trial, _slopes[stage]);
        }
    }

    private void Accept() => (_current, _trial, _slopes[0], _slopes[^1]) = (_trial, _current, _slopes[^1], _slopes[0]);

    private void AddSlopes(Flow target, double[] weights, double h)
    {
        for (int i = 0; i < weights.Length; i++)
        {
            if (weights[i] != 0)
                Dense.AddScaled(target.All, h * weights[i], _slopes[i].All);
        }
    }

    private void Slope(Equations equations, Flow at, Flow slope)
    {
        int n = _x.Length;
        at.X.CopyTo(_x);
        equations.Differentiate(_x);
        _system.Rates.CopyTo(slope.X);
        Dense.Multiply(_system.A, at.F, slope.F, n);
        Dense.Multiply(_system.A, at.G, slope.G, n);
        Dense.AddScaled(slope.G, 1, _system.B);
        Dense.Multiply(_system.A, at.Q, slope.Q, n);
        Dense.AddTranspose(slope.Q, n);
        Dense.AddScaled(slope.Q, 1, _system.Density);
    }
}
