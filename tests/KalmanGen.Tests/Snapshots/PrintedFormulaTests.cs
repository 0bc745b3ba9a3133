using System.Globalization;
using System.Reflection;

namespace KalmanGen.Tests.Snapshots;

/// <summary>The formulas that a derivation prints are read back and evaluated, and must give the numbers that the filter uses.</summary>
public class PrintedFormulaTests
{
    private const BindingFlags All = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    // Textbook formulas cancel a few digits, and the evaluator takes the slopes of special functions by differences.
    private const double Tolerance = 1e-8;

    // The default integrator aims at 1e-6.
    private const double IntegrationTolerance = 1e-5;

    public static TheoryData<string> Examples => SnapshotTests.Examples;

    [Theory]
    [MemberData(nameof(Examples))]
    public void An_example_prints_what_it_computes(string name) => Check(new Build(SnapshotTests.Example(name)).Model("Examples." + name));

    [Theory]
    [InlineData(
        """[Continuous(A = "-(K + 1), K; 1, -K - 3", B = "1; K", Offset = "K, 2")] [ProcessNoise(Density = "K, 0.1; 0.1, 1")]""",
        ""
    )]
    [InlineData("""[Continuous(A = "0, 1; -omega1^2, -K/4", B = "0; 1/K")] [ProcessNoise(Held = "K", L = "0; 1")]""", "")]
    [InlineData("""[Discrete(F = "1, -dt/(K*K); 2^-K, (-K)^2", G = "1/3*K; -(K - 1)")] [ProcessNoise(Covariance = "K*eye(2)")]""", "")]
    [InlineData("", "[Derivative] public State Rates(State x, Input u) => new(K * (x.X1 - u.X0), -x.X1 / K);")]
    [InlineData(
        "",
        "[Transition] public State Move(State x, Input u) => " + "new(x.X0 > u.X0 ? x.X0 * X1 : -x.X1, Math.Pow(x.X1, -K) / (x.X0 - u.X0));"
    )]
    public void Other_models_do_too_even_when_their_symbols_share_names(string attributes, string dynamics)
    {
        const string Members = """
            public double K = 1.5, omega1 = 2, X1 = 0.7;
            [Input(StdDev = "0.2")] public record struct Input(double X0);
            [Measurement(StdDev = "X0")] public record struct Sensor(double Z, [Known] double X0);
            [Observation] public Sensor See(State x, Sensor z) => z with { Z = double.Hypot(x.X0 - z.X0, x.X1 + X1) };
            """;
        Check(new Build(Source.Model(attributes, 2, Members + dynamics)).Model());
    }

    [Theory]
    [InlineData(
        "Rotation Turn, Vector3d I",
        "var Turn = Mount * x.Turn; var I = Turn.Rotate(x.I - u.I);",
        "[Transition] public State Move(State x, Input u)",
        "new(Turn * u.Turn, I + this.I * u.Gain)"
    )]
    [InlineData(
        "Vector3d Turn, Vector3d I",
        "var pull = u.Turn.Rotate(x.I) / x.Turn.Length();",
        "[Derivative] public State Rates(State x, Input u)",
        "new(Vector3d.Cross(u.I, x.Turn) + u.I, pull * u.Gain - I)"
    )]
    [InlineData(
        "Vector3d Turn, Vector3d I",
        "var pushed = Mount.Rotate(u.I + I);",
        "[Transition] public State Move(State x, Input u, double dt)",
        "new(u.Turn.Rotate(x.Turn) + x.I * dt, x.I + pushed * dt)"
    )]
    public void Models_of_vectors_and_rotations_do_too(string state, string locals, string signature, string result) =>
        Check(
            new Build(
                $$"""
                [KalmanModel]
                public partial class M
                {
                    public Rotation Mount = Rotation.FromEuler(0.1, 0.2, 0.3);
                    public Vector3d I = new(1, 2, 3);
                    [State] public record struct State({{state}});
                    [Input(StdDev = "0.1, 0.2, 0.3")]
                    public record struct Input(Vector3d I, [Known] Rotation Turn, [Known] double Gain);
                    [Measurement(StdDev = "1")] public record struct Sensor(Vector3d Seen, [Known] Rotation Mount);
                    [Observation] public Sensor See(State x, Sensor z) => z with { Seen = (Mount * z.Mount).Rotate(x.I - I) };
                    {{signature}} { {{locals}} return {{result}}; }
                }
                """
            ).Model()
        );

    internal static void Check(AnyModel model)
    {
        var random = new Random(1);
        var x = new Sample(model.StateType, random);
        CheckStep(model, x, model.InputType is null ? null : new Sample(model.InputType, random));
        foreach (var type in model.SensorTypes)
            CheckSensor(model, x, new Sample(type, random));
    }

    private static void CheckStep(AnyModel model, Sample x, Sample? u)
    {
        string text = model.Derivation.ToString();
        var step = new PrintedSection(text, "Step");

        // A textbook formula cancels when the step is short beside the time constants, and integration needs it short.
        double dt = step.Has("F") ? 2.7 : 0.02;
        var valueOf = Names(model, x.Vector, x, u, "u.", dt);
        object[] input = u is null ? [] : [u.Value];
        string[] inputs = u?.Names ?? [];

        var actual = (DiscreteModel)AnyModel.Call(model.Instance, "Linearize", [x.Value, .. input, dt])!;
        var actualMean = actual.F * x.Vector + actual.Offset + (inputs.Length == 0 ? 0 * x.Vector : actual.G * u!.Vector);
        var printed = step.Has("F") ? Evaluate(step, x, u, valueOf) : Integrate(new PrintedSection(text, "Model"), model, x, u, dt);
        double tolerance = step.Has("F") ? Tolerance : IntegrationTolerance;
        Close(actualMean, printed.Mean, tolerance, "x'");
        Close(actual.F, printed.F, tolerance, "F");
        Close(actual.G, printed.G, tolerance, "G");
        CloseCovariance(actual.Q, printed.Q, tolerance, "Q");
    }

    private static Step Evaluate(PrintedSection section, Sample x, Sample? u, Func<string, Mat> valueOf)
    {
        var f = section.Matrix("F", x.Names, x.Names, valueOf);
        var g = section.Matrix("G", x.Names, u?.Names ?? [], valueOf);
        var mean = section.Has("f") ? section.Vector("f", x.Names, valueOf) : f * x.Vector + section.Vector("Offset", x.Names, valueOf);
        if (!section.Has("f") && g.ColumnCount > 0)
            mean += g * u!.Vector;
        return new(mean, f, g, section.Matrix("Q", x.Names, x.Names, valueOf));
    }

    // Solves the differential equations that the derivation states, for the columns [x, F, Q, G].
    private static Step Integrate(PrintedSection section, AnyModel model, Sample x, Sample? u, double dt)
    {
        int n = x.Names.Length;
        string[] inputs = u?.Names ?? [];
        Mat Flow(Vec packed) => Mat.Build.DenseOfColumnMajor(n, 1 + 2 * n + inputs.Length, packed);
        Vec Rates(Vec packed)
        {
            var flow = Flow(packed);
            var valueOf = Names(model, flow.Column(0), x, u, "u.", dt);
            var a = section.Matrix("A", x.Names, x.Names, valueOf);
            var rates = a * flow;
            var spread = rates.SubMatrix(0, n, 1 + n, n);
            rates.SetColumn(0, section.Vector("f", x.Names, valueOf));
            rates.SetSubMatrix(0, 1 + n, spread + spread.Transpose() + section.Matrix("Density", x.Names, x.Names, valueOf));
            foreach (var (j, column) in section.Matrix("B", x.Names, inputs, valueOf).EnumerateColumnsIndexed())
                rates.SetColumn(1 + 2 * n + j, rates.Column(1 + 2 * n + j) + column);
            return V(rates.ToColumnMajorArray());
        }

        var end = Flow(Calculus.Integrate(Rates, V([.. x.Vector, .. Eye(n).Enumerate(), .. new double[n * (n + inputs.Length)]]), dt, 4));
        var g = Mat.Build.Dense(n, inputs.Length, (i, j) => end[i, 1 + 2 * n + j]);
        var q = end.SubMatrix(0, n, 1 + n, n);
        foreach (var (j, deviation) in section.Vector("InputStdDev", inputs, Names(model, x.Vector, x, u, "u.", dt)).Index())
            q += deviation * deviation * g.Column(j).OuterProduct(g.Column(j));
        return new(end.Column(0), end.SubMatrix(0, n, 1, n), g, q);
    }

    private static void CheckSensor(AnyModel model, Sample x, Sample z)
    {
        var section = new PrintedSection(model.Derivation.ToString(), "Sensor " + z.Value.GetType().Name);
        var valueOf = Names(model, x.Vector, x, z, "z.", dt: double.NaN);
        var h = section.Matrix("H", z.Names, x.Names, valueOf);
        var expected = section.Has("h") ? section.Vector("h", z.Names, valueOf) : h * x.Vector + section.Vector("Offset", z.Names, valueOf);

        // Without any variance in the state, the covariance of the innovation is R.
        object filter = Activator.CreateInstance(model.FilterType, model.Instance, x.Value, Activator.CreateInstance(model.StateType))!;
        var (residual, r) = (Innovation)AnyModel.Call(filter, "Innovation", z.Value)!;
        Close((Mat)AnyModel.Call(model.Instance, "Jacobian", x.Value, z.Value)!, h, Tolerance, "H");
        Close(residual, z.Minus(expected), Tolerance, "z - h");
        CloseCovariance(r, section.Matrix("R", z.Names, z.Names, valueOf), Tolerance, "R");
    }

    // A name means the identity, the state, the sample, dt or a parameter, in that order, unless a prefix says which.
    private static Func<string, Mat> Names(AnyModel model, Vec state, Sample x, Sample? sample, string prefix, double dt)
    {
        var stateValues = x.Names.Zip(state).ToDictionary();
        static string Without(string start, string name) => name.StartsWith(start, StringComparison.Ordinal) ? name[start.Length..] : name;

        return name =>
            name switch
            {
                "I" => Eye(3),
                "dt" => Formula.Single(dt),
                _ => x.Find(Without("x.", name), stateValues)
                    ?? sample?.Find(Without(prefix, name), sample.Values)
                    ?? Parameter(model, Without("this.", name)),
            };
    }

    // A name such as Antenna_X or Battery_Curve_2 is a path from the model.
    private static Mat Parameter(AnyModel model, string name)
    {
        object value = model.Instance;
        foreach (string part in name.Split('_').Where(part => part != model.Type.Name))
        {
            value = value is Array array
                ? array.GetValue(int.Parse(part, CultureInfo.InvariantCulture))!
                : value.GetType().GetProperty(part, All)?.GetValue(value) ?? value.GetType().GetField(part, All)!.GetValue(value)!;
        }

        var numbers = AnyModel.Unpack(value);
        return value is Rotation ? RotationMatrices.Exp(numbers) : numbers.ToColumnMatrix();
    }

    private sealed record Step(Vec Mean, Mat F, Mat G, Mat Q);

    /// <summary>A record struct with random members. They differ from each other, and are small enough that no angle wraps.</summary>
    private sealed class Sample
    {
        private readonly HashSet<string> _rotations = [];

        public Sample(Type type, Random random)
        {
            var vector = new List<string>();
            object Member(ParameterInfo parameter)
            {
                bool isKnown =
                    parameter.IsDefined(typeof(KnownAttribute)) || type.GetProperty(parameter.Name!)!.IsDefined(typeof(KnownAttribute));
                double Draw(string axis)
                {
                    if (!isKnown)
                        vector.Add(parameter.Name + axis);
                    return Values[parameter.Name + axis] = random.Uniform(0.3, 0.6);
                }

                if (parameter.ParameterType == typeof(double))
                    return Draw("");

                if (parameter.ParameterType == typeof(Rotation))
                    _rotations.Add(parameter.Name!);

                var three = new Vector3d(Draw(".X"), Draw(".Y"), Draw(".Z"));
                return parameter.ParameterType == typeof(Rotation) ? Rotation.FromRotationVector(three) : (object)three;
            }

            var constructor = type.GetConstructors().Single();
            Value = constructor.Invoke([.. constructor.GetParameters().Select(Member)]);
            Names = [.. vector];
        }

        public object Value { get; }

        public Dictionary<string, double> Values { get; } = [];

        /// <summary>The members that are not known members.</summary>
        public string[] Names { get; }

        public Vec Vector => V([.. Names.Select(name => Values[name])]);

        /// <summary>The number, the vector or the rotation matrix of a name, given the values of the entries.</summary>
        public Mat? Find(string name, Dictionary<string, double> values)
        {
            if (values.TryGetValue(name, out double number))
                return Formula.Single(number);
            if (!values.ContainsKey(name + ".X"))
                return null;

            var vector = V(values[name + ".X"], values[name + ".Y"], values[name + ".Z"]);
            return _rotations.Contains(name) ? RotationMatrices.Exp(vector) : vector.ToColumnMatrix();
        }

        /// <summary>The difference from other entries. That of two rotations is the turn from one to the other.</summary>
        public Vec Minus(Vec other)
        {
            var difference = Vector - other;
            foreach (int first in _rotations.Select(name => Array.IndexOf(Names, name + ".X")).Where(first => first >= 0))
            {
                var turn = RotationMatrices.Exp(-other.SubVector(first, 3)) * RotationMatrices.Exp(Vector.SubVector(first, 3));
                difference.SetSubVector(first, 3, RotationMatrices.Log(turn));
            }

            return difference;
        }
    }
}
