using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>What a numeric rank test has shown.</summary>
/// <param name="HiddenDirections">The number of independent directions of the state that no reading depends on.</param>
/// <param name="HiddenParts">The parts of the state that those directions move, in words.</param>
internal sealed record RankFinding(int HiddenDirections, IReadOnlyList<string> HiddenParts);

/// <summary>
/// The rank of the observability matrix along generic trajectories, for models that <see cref="Observability"/> cannot decide.
/// </summary>
internal static class TrajectoryTest
{
    // About a tenth of a second for each trajectory.
    private const long MaxOperations = 10_000_000;

    // In theory n readings are enough. A few more make the last direction stronger.
    private const int ExtraSteps = 3;

    private static readonly int[] Seeds = [1, 2];

    private static readonly Function[] Piecewise =
    [
        Function.Abs,
        Function.Sign,
        Function.SignBit,
        Function.Min,
        Function.Max,
        Function.Floor,
        Function.Ceiling,
        Function.Truncate,
        Function.RoundEven,
        Function.RoundAway,
    ];

    /// <summary>Gives null when the test shows nothing.</summary>
    public static RankFinding? Run(BoundModel model)
    {
        int steps = model.Size + ExtraSteps;
        int evaluations = steps * (model.Dynamics.IsContinuous ? 4 * GenericTrajectory.Substeps : 1);
        GenericTrajectory Trajectory(int seed, bool replacesExtremeConstants) => new(model, seed, replacesExtremeConstants);

        if (evaluations * Trajectory(0, false).Cost > MaxOperations)
            return null;
        if (Seeds.Any(seed => Trajectory(seed, false).Rows(steps) is { } rows && new RowSpace(rows).Rank == model.Size))
            return new RankFinding(0, []);

        // Another branch could see what the branches taken do not.
        if (HasBranches(model))
            return null;

        // A direction that is hidden for arbitrary values of a constant is hidden for its own value too.
        var findings = Seeds.Select(seed => FindHidden(model, Trajectory(seed, true), steps)).ToList();
        bool agree = findings.TrueForAll(finding =>
            finding is not null
            && finding.HiddenDirections == findings[0]!.HiddenDirections
            && finding.HiddenParts.SequenceEqual(findings[0]!.HiddenParts)
        );
        return agree ? findings[0] : null;
    }

    private static bool HasBranches(BoundModel model)
    {
        var mappings = model.Sensors.Select(sensor => sensor.Mapping).Append(model.Dynamics.Mapping);
        var jacobians = mappings.SelectMany(mapping => mapping.Jacobian.Entries);
        return Traversal
            .PostOrder(jacobians)
            .Any(node =>
                node.Value is null
                && node.Op switch
                {
                    Op.Less or Op.LessOrEqual => true,
                    Op.Equal => node.Operands.Any(operand => operand.Op == Op.Symbol),
                    Op.Call => Piecewise.Contains(node.Function),
                    _ => false,
                }
            );
    }

    private static RankFinding? FindHidden(BoundModel model, GenericTrajectory trajectory, int steps)
    {
        var space = trajectory.Rows(steps) is { } rows ? new RowSpace(rows) : null;
        if (space is not { IsClear: true } || space.Rank == model.Size || trajectory.HasSaturated)
            return null;

        var states = model.Variables.State.Vector;
        var parts = new List<string>();
        for (int i = 0; i < states.Length; i += states[i].IsRotation ? 3 : 1)
        {
            if (states[i].IsRotation)
                parts.AddRange(HiddenTurns(space, trajectory.Start, i, states[i].Name.Split('.')[0]));
            else if (!space.Contains(Along(states.Length, i, [1])))
                parts.Add(states[i].Name);
        }

        return new RankFinding(model.Size - space.Rank, parts);
    }

    // A hidden turn is named by the axes of the body or by those of the reference frame, whichever takes fewer.
    private static IEnumerable<string> HiddenTurns(RowSpace space, double[] state, int first, string name)
    {
        double[] rotationVector = [.. state.Skip(first).Take(3)];
        List<int> Hidden(Func<int, double[]> axis) =>
            [.. Enumerable.Range(0, 3).Where(a => !space.Contains(Along(state.Length, first, axis(a))))];

        var ofBody = Hidden(a => Along(3, a, [1]));
        var ofReference = Hidden(a => ReferenceAxisInBody(rotationVector, a));
        if (ofBody.Count <= ofReference.Count)
            return ofBody.Select(a => $"{name}.{"XYZ"[a]}");

        string[] remarks = ["", "", " (its heading, if Z is vertical)"];
        return ofReference.Select(a => $"the turn of {name} about the {"XYZ"[a]} axis of the reference frame{remarks[a]}");
    }

    // One row of the rotation matrix, by Rodrigues' formula.
    private static double[] ReferenceAxisInBody(double[] rotationVector, int axis)
    {
        double angle = Math.Sqrt(rotationVector.Sum(entry => entry * entry));
        double[] k = Array.ConvertAll(rotationVector, entry => entry / angle);
        double[] row = Array.ConvertAll(k, entry => (1 - Math.Cos(angle)) * k[axis] * entry);
        int next = (axis + 1) % 3;
        int last = (axis + 2) % 3;
        row[axis] += Math.Cos(angle);
        row[next] -= Math.Sin(angle) * k[last];
        row[last] += Math.Sin(angle) * k[next];
        return row;
    }

    private static double[] Along(int size, int first, double[] entries)
    {
        var vector = new double[size];
        entries.CopyTo(vector, first);
        return vector;
    }
}
