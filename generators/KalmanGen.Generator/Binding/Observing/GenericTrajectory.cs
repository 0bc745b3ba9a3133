using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Runs a model from arbitrary values of its parameters and its state, with new inputs, known members and dt at each step, and
/// gathers the rows H Φ of its observability matrix, where Φ is the derivative of the present state by the first.
/// </summary>
internal sealed class GenericTrajectory
{
    /// <summary>Classical Runge–Kutta steps over an interval of 1/‖A‖. Their error is below 1e-7 for all intervals together.</summary>
    public const int Substeps = 24;

    // Arbitrary values are drawn from this range, which is inside the domain of the roots, logarithms and inverse sines.
    private const double Low = 0.3;
    private const double High = 0.9;

    // Beside values of about 1, a constant beyond this size or its inverse can make a direction that is present look absent.
    private const double OrdinarySize = 32;

    // Beyond this argument, the slope of exp(−x) or tanh(x) is too small to tell from none.
    private const double SaturatingArgument = 10;

    private readonly BoundModel _model;
    private readonly NumericProgram _dynamics;
    private readonly NumericProgram _sensors;
    private readonly Expr[] _state;
    private readonly Expr[] _motion;
    private readonly Dictionary<Expr, double> _values = [];
    private readonly bool _replacesExtremeConstants;
    private ulong _random;

    /// <summary>Makes a trajectory that starts from values of its own.</summary>
    /// <param name="model">The model.</param>
    /// <param name="seed">Chooses the values.</param>
    /// <param name="replacesExtremeConstants">Whether very large and very small constants get arbitrary values too.</param>
    public GenericTrajectory(BoundModel model, int seed, bool replacesExtremeConstants)
    {
        _model = model;
        _random = (ulong)seed;
        _replacesExtremeConstants = replacesExtremeConstants;
        _state = model.Variables.State.Symbols;
        _motion = model.Dynamics.Mapping.At(_state, model.Variables.Input.Symbols);
        _dynamics = new NumericProgram(_motion.Concat(model.Dynamics.Mapping.Jacobian.Entries));
        _sensors = new NumericProgram(model.Sensors.SelectMany(sensor => sensor.Mapping.Jacobian.Entries));
        Start = Array.ConvertAll(_state, _ => Draw());
        DrawRotationParameters();
    }

    public double[] Start { get; }

    /// <summary>The operations in one evaluation of the dynamics with Φ.</summary>
    public long Cost => _dynamics.Nodes.Count + (long)_state.Length * _state.Length * _state.Length;

    /// <summary>Whether some function was evaluated so far out that its slope vanished.</summary>
    public bool HasSaturated { get; private set; }

    /// <summary>
    /// The rows, scaled so that the largest entry is at most 1. Gives null when the trajectory leaves the model's domain.
    /// </summary>
    public List<double[]>? Rows(int steps)
    {
        int n = _state.Length;
        var rows = new List<double[]>();

        // The first column is the state, and the others are Φ.
        var flow = new Matrix<double>(n, n + 1, (i, j) => j == 0 ? Start[i] : Convert.ToInt32(j == i + 1));
        for (int step = 0; step < steps; step++)
        {
            foreach (var varying in _values.Keys.Where(symbol => symbol.Variability >= Variability.Step).ToList())
                _values.Remove(varying);

            Evaluate(_sensors, flow);
            var phi = flow.Slice(1, n);
            double growth = Math.Max(1, phi.Entries.Max(Math.Abs));
            foreach (var h in _model.Sensors.Select(sensor => sensor.Mapping.Jacobian.Map(entry => _sensors[entry] / growth)))
                rows.AddRange(Enumerable.Range(0, h.Rows).Select(Product(h, phi).Row));

            if (!rows.TrueForAll(row => row.All(Evaluation.IsFinite)))
                return null;
            flow = _model.Dynamics.IsContinuous ? Integrate(flow) : Apply(flow);
        }

        double largest = Math.Max(1, rows.Max(row => row.Max(Math.Abs)));
        return rows.ConvertAll(row => Array.ConvertAll(row, entry => entry / largest));
    }

    private static Matrix<double> Product(Matrix<double> a, Matrix<double> b)
    {
        double Entry(int i, int j)
        {
            double sum = 0;
            for (int k = 0; k < a.Columns; k++)
                sum += a[i, k] * b[k, j];
            return sum;
        }

        return new(a.Rows, b.Columns, Entry);
    }

    private static Matrix<double> Plus(Matrix<double> a, double factor, Matrix<double> b) =>
        new(a.Rows, a.Columns, (i, j) => a[i, j] + factor * b[i, j]);

    private static bool IsOrdinary(double constant) =>
        constant == 0 || !Evaluation.IsFinite(constant) || Math.Abs(constant) is >= 1 / OrdinarySize and <= OrdinarySize;

    // Gives f(x) beside (∂f/∂x) Φ: the next flow of a discrete model, and the rate of the flow of a continuous one.
    private Matrix<double> Apply(Matrix<double> flow)
    {
        Evaluate(_dynamics, flow);
        var jacobian = _model.Dynamics.Mapping.Jacobian.Map(entry => _dynamics[entry]);
        return Matrix.Column(Array.ConvertAll(_motion, entry => _dynamics[entry])).Beside(Product(jacobian, flow.Slice(1, flow.Rows)));
    }

    private Matrix<double> Integrate(Matrix<double> flow)
    {
        Evaluate(_dynamics, flow);
        var a = _model.Dynamics.Mapping.Jacobian;
        double norm = Enumerable.Range(0, a.Rows).Max(i => a.Row(i).Sum(entry => Math.Abs(_dynamics[entry])));
        double h = 1 / (Substeps * Math.Max(1, norm));
        for (int i = 0; i < Substeps; i++)
        {
            var k1 = Apply(flow);
            var k2 = Apply(Plus(flow, h / 2, k1));
            var k3 = Apply(Plus(flow, h / 2, k2));
            var k4 = Apply(Plus(flow, h, k3));
            flow = Plus(Plus(flow, h / 6, Plus(k1, 1, k4)), h / 3, Plus(k2, 1, k3));
        }

        return flow;
    }

    private void Evaluate(NumericProgram program, Matrix<double> flow)
    {
        for (int i = 0; i < _state.Length; i++)
            _values[_state[i]] = flow[i, 0];

        program.Run(ValueOf);
        HasSaturated |= program.Nodes.Any(node =>
            node.Op == Op.Call
            && (node.Function == Function.Exp || node.Function == Function.Tanh)
            && Math.Abs(program[node[0]]) > SaturatingArgument
        );
    }

    private double ValueOf(Expr leaf)
    {
        if (leaf.Value is { } constant && (IsOrdinary(constant) || !_replacesExtremeConstants))
            return constant;
        if (!_values.TryGetValue(leaf, out double value))
        {
            value = Draw();
            _values[leaf] = value;
        }

        return value;
    }

    // A Rotation among the parameters is read as the four entries of a quaternion, which must have unit length.
    private void DrawRotationParameters()
    {
        var parameters = _model.Spec.Parameters.Zip(_model.Variables.Parameters, (spec, variable) => (spec.Code, variable.Symbol)).ToList();
        foreach (string code in parameters.Select(parameter => parameter.Code).Where(code => code.EndsWith(".W", StringComparison.Ordinal)))
        {
            string owner = code.Substring(0, code.Length - 1);
            var entries = parameters.FindAll(parameter => "WXYZ".Any(axis => parameter.Code == owner + axis));
            double[] drawn = [.. entries.Select(_ => Draw())];
            double length = Math.Sqrt(drawn.Sum(entry => entry * entry));
            for (int i = 0; i < entries.Count; i++)
                _values[entries[i].Symbol] = drawn[i] / length;
        }
    }

    // Knuth's 64-bit linear congruential generator, which gives the same values on every compiler host.
    private double Draw()
    {
        _random = unchecked(_random * 6364136223846793005 + 1442695040888963407);
        return Low + (High - Low) * (_random >> 11) / (1UL << 53);
    }
}
