namespace KalmanGen.Tests.Nonlinear;

/// <summary>
/// Writes a seeded method that mixes user structs, parameter objects, inheritance, integers and large offsets with the control
/// flow of <see cref="RandomMethod"/>. Unlike that, it may throw.
/// </summary>
internal sealed class RandomProgram(int seed)
{
    public const string Types = """
        public struct Lever(double arm)
        {
            public double Load;
            public double Pull(double by) => Load = Math.Atan(Load + arm * by);
            public void Stretch(double by) => arm = Math.Sin(arm + by);
            public readonly double Torque => arm * Load;
        }
        public struct Linkage { public Lever Left; public readonly Lever Right; public Linkage(Lever both) { Left = both; Right = both; } }
        public class Spring(double rate)
        {
            private readonly double _rest = rate / 4;
            public double Damping = 0.3;
            public virtual double Limit => 1;
            public Spring? Next { get; init; }
            public double Force(double v) => rate * (v - _rest) + Damping;
        }
        public class StiffSpring(double rate) : Spring(2 * rate) { public new double Damping = 0.7; public override double Limit => base.Limit + 1; }
        public class Plant
        {
            public virtual double Mass { get; set; } = 0.8;
            public double Gain = 0.6;
            protected double Amplify(double v) => Gain * v + Mass;
        }
        """;

    private const string Members = """
        public override double Mass => base.Mass + 0.5;
        public new double Gain = -1.1;
        public double K = 1.5, Start = 1.7e9;
        public long Epoch = 1_700_000_000_000_000_001;
        public int Count = 3;
        public double? Cap;
        public double[] Table = [0.2, -0.4, 0.9];
        public StiffSpring Stiff = new(0.4);
        public Spring Soft = new(0.2);
        public Linkage Rest { get; set; } = new(new Lever(0.7) { Load = 0.1 });
        private double Scale(double v, double by) => v * by * K;
        """;

    private const string Instances =
        "new(), new() { Count = int.MaxValue, Cap = 0.25, Table = [1], Epoch = -9, Soft = new StiffSpring(1) { Next = new(3) } }";

    private readonly Random _random = new(seed);

    public MethodCase Case()
    {
        string prelude = "var lever = new Lever(x.X0); var other = new Lever(K); var links = Rest; int n = u.N; long t = u.T;";
        var method = new RandomMethod(seed, Number, Statement);
        return new($"{prelude} {method.Body()}", Members, Instances, " : Plant");
    }

    private string Pick(params Func<string>[] choices) => choices[_random.Next(choices.Length)]();

    private string Pick(params string[] choices) => choices[_random.Next(choices.Length)];

    private string Local() => Pick("a", "b", "c");

    private string Lever() => Pick("lever", "other", "links.Left", "links.Right", "Rest.Left");

    private string Spring() => Pick("Soft", "Stiff", "((Spring)Stiff)", "(Soft.Next ?? Stiff)", "(a > 0.1 ? Soft : Stiff)");

    private string Statement() =>
        Pick(
            () => $"{Local()} = {Lever()}.Pull({Local()});",
            () => $"{Lever()}.Stretch({Local()});",
            () => $"{Pick("lever", "other", "links.Left")} = {Lever()};",
            () => $"n {Pick("+=", "*=", "^=", "=")} {Integer(2)};",
            () => $"t {Pick("+=", "-=")} {Integer(1)};"
        );

    private string Number() =>
        Pick(
            () => $"{Lever()}.{Pick("Load", "Torque")}",
            () => $"{Spring()}.{Pick("Damping", "Limit", $"Force({Local()})")}",
            () => Pick("Mass", "base.Mass", "Gain", "base.Gain", $"Amplify({Local()})"),
            () => Pick("(Cap ?? 0.5)", "(Soft.Next?.Damping ?? 1)", "Table[^1]", "(Table.Length > 2 ? Table[2] : 0.3)"),
            () => $"({Integer(2)} % 7 / 4.0)",
            () => Pick("(u.D - Start)", "((t - u.T0) % 1000 / 500.0)", "((t - Epoch) % 11 / 8.0)", "(t > u.T0 ? 0.5 : -0.5)")
        );

    private string Integer(int depth) =>
        depth == 0
            ? Pick("n", "u.N", "Count", "(int)u.U", "(int)t", "Table.Length")
            : Pick(
                () => $"({Integer(depth - 1)} {Pick("+", "-", "*", "&", "|", "<<", ">>")} {Integer(depth - 1)})",
                () => $"({Integer(depth - 1)} {Pick("/", "%")} {Pick("3", "-5", "Count")})",
                () => $"({Pick("byte", "short", "sbyte")}){Integer(depth - 1)}",
                () => $"Math.{Pick("Min", "Max")}((int){Integer(depth - 1)}, n)"
            );
}
