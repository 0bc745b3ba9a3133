namespace KalmanGen.Tests.Vehicle;

/// <summary>Writes a random model whose methods mix numbers, vectors and rotations in every way that the library allows.</summary>
internal sealed class RandomGeometry(Random random)
{
    private const int Depth = 3;

    // In a form, #n stands for a number, #v for a vector and #r for a rotation.
    private static readonly Dictionary<char, string[]> Forms = new()
    {
        ['n'] =
        [
            "(#n * #n)",
            "(#n - #n)",
            "Math.Sin(#n)",
            "Math.Max(#n, 0.4)",
            "#v.X",
            "#v.Z",
            "Vector3d.Dot(#v, #v)",
            "(#v + Arm).Length()",
            "#v.LengthSquared()",
            "#r.W",
            "#r.Y",
            "(#r * Mount).ToEuler().Yaw",
            "(Mount * #r).ToEuler().Pitch",
        ],
        ['v'] =
        [
            "(#v + #v)",
            "(#v - #v)",
            "(-#v)",
            "(#v * #n)",
            "(#v / (2 + Math.Cos(#n)))",
            "Vector3d.Cross(#v, #v)",
            "(#v + Arm).Normalized()",
            "#r.Rotate(#v)",
            "#r.Inverse().Rotate(#v)",
            "#r.ToRotationVector()",
            "new Vector3d(#n, #n, #n)",
            "(#v with { Y = #n })",
            "(#n > 0.45 ? #v : #v)",
            "Drag(#v + Arm)",
            "new Pose(#r, #v).Apply(#v)",
        ],
        ['r'] =
        [
            "(#r * #r)",
            "#r.Inverse()",
            "Rotation.FromRotationVector(#v)",
            "Rotation.FromEuler(#n, #n, #n)",
            "Rotation.FromQuaternion(2 + Math.Sin(#n), #n, 0.3, #n)",
            "(#n > 0.45 ? #r : #r)",
            "Halfway(#r, #r)",
        ],
    };

    private static readonly Dictionary<char, string[]> Leaves = new()
    {
        ['n'] = ["x.S", "x.V.Y", "Gain"],
        ['v'] = ["x.V", "x.V", "Arm", "Vector3d.UnitZ"],
        ['r'] = ["x.A", "x.B", "x.A", "Mount", "Rotation.Identity"],
    };

    /// <summary>A class whose state and reading each have a rotation, a number, a vector and another rotation.</summary>
    public string Model(string name)
    {
        var ofStep = new Dictionary<char, string[]>
        {
            ['n'] = ["u.C", "dt"],
            ['v'] = ["u.W"],
            ['r'] = ["u.R", "u.Frame"],
        };
        var ofSensor = new Dictionary<char, string[]>
        {
            ['n'] = [],
            ['v'] = ["z.Beacon"],
            ['r'] = [],
        };
        return $$"""
            [KalmanModel]
            public partial class {{name}}
            {
                public double Gain = 0.7;
                public Vector3d Arm = new(0.3, -0.8, 0.5);
                public Rotation Mount = Rotation.FromEuler(0.4, -0.3, 0.9);

                [State] public record struct State(Rotation A, double S, Vector3d V, Rotation B);

                [Input(StdDev = "0.1, 0.2, 0.3, 0.4, 0.5, 0.5, 0.5")]
                public record struct Input(Rotation R, double C, Vector3d W, [Known] Rotation Frame);

                [Measurement(StdDev = "1")]
                public record struct Reading(Rotation P, double Q, Vector3d U, Rotation T, [Known] Vector3d Beacon);

                private readonly record struct Pose(Rotation Turn, Vector3d Shift)
                {
                    public Vector3d Apply(Vector3d point) => Turn.Rotate(point) + Shift;
                }

                private static Vector3d Drag(Vector3d velocity) => -0.5 * velocity.Length() * velocity;

                private static Rotation Halfway(Rotation from, Rotation to)
                {
                    var turn = (from.Inverse() * to).ToRotationVector();
                    return from * Rotation.FromRotationVector(turn / 2);
                }

                [Transition] public State Move(State x, Input u, double dt) { {{Body(ofStep, "")}} }

                [Observation] public Reading See(State x, Reading z) { {{Body(ofSensor, ", z.Beacon")}} }
            }
            """;
    }

    private string Body(Dictionary<char, string[]> leaves, string known)
    {
        string locals = $"var n = {Expression('n', leaves)}; var v = {Expression('v', leaves)}; var r = {Expression('r', leaves)};";
        var withLocals = leaves.ToDictionary(pair => pair.Key, pair => pair.Value.Append(pair.Key.ToString()).ToArray());
        string results = string.Join(", ", "rnvr".Select(kind => Expression(kind, withLocals)));
        return $"{locals} return new({results}{known});";
    }

    private string Expression(char kind, Dictionary<char, string[]> leaves, int depth = Depth)
    {
        if (random.Next(depth * depth + 1) == 0)
            return Pick([.. Leaves[kind], .. leaves[kind]]);

        string[] parts = Pick(Forms[kind]).Split('#');
        return parts[0] + string.Concat(parts.Skip(1).Select(part => Expression(part[0], leaves, depth - 1) + part[1..]));
    }

    private string Pick(string[] choices) => choices[random.Next(choices.Length)];
}
