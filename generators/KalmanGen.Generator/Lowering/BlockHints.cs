using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Lowering.Bodies;

namespace KalmanGen.Generator.Lowering;

/// <summary>Names for the vectors, rotations and blocks that get a local or a field, after what they are.</summary>
internal static class BlockHints
{
    public static IEnumerable<NamedValue> Of(BoundModel model)
    {
        var mappings = model.Sensors.Select(sensor => sensor.Mapping).Prepend(model.Dynamics.Mapping);
        var methods = mappings.Where(BlockFill.AppliesTo).Select(mapping => mapping.Blocks!).ToList();
        if (methods.Count == 0)
            return [];

        var names = new Dictionary<Expr, string>();
        void Name(Expr value, string name)
        {
            if (!names.ContainsKey(value))
                names[value] = name;
        }

        foreach (var parameter in NamedValue.GeometricParametersOf(model))
            Name(parameter.Value, parameter.Name);
        foreach (var member in NamedValue.MembersOf(model.Variables.State.Vector).Where(member => member.Value.IsGeometric))
            Name(member.Value, MemberNames.Join("x", member.Name));

        foreach (var node in Traversal.PostOrder(methods.SelectMany(Formulas)))
        {
            if (Describe(node, names) is { } name)
                Name(node, name);
            if (node.GeometricOp == GeometricOp.Exp && node[0].IsGeometric)
                Name(node[0], names[node] + "Vector");
        }

        return names.Select(pair => new NamedValue(pair.Value, pair.Key));
    }

    private static IEnumerable<Expr> Formulas(BlockMapping method) =>
        [.. method.Stored, .. method.Jacobian.Blocks.Entries, .. method.InputJacobian.Blocks.Entries];

    private static string? Describe(Expr node, Dictionary<Expr, string> names) =>
        node switch
        {
            { GeometricOp: GeometricOp.Exp } => "turn",
            { GeometricOp: GeometricOp.AsMatrix } => NameOr(node[0], "rotation", names) + "Matrix",
            { GeometricOp: GeometricOp.RightJacobian } => "jr",
            { GeometricOp: GeometricOp.InverseRightJacobian } => "jrInverse",
            { Kind: ValueKind.Matrix } => "block",
            _ => null,
        };

    private static string NameOr(Expr value, string fallback, Dictionary<Expr, string> names) =>
        names.TryGetValue(value, out string? name) ? name : fallback;
}
