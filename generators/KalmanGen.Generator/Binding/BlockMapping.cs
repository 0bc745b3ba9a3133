using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Binding;

/// <summary>A method as formulas on whole vectors and rotations, with its Jacobians in blocks: one for each pair of members.</summary>
/// <param name="Values">The number, the vector or the rotation that it gives for each member of its result.</param>
/// <param name="Stored">The same as the library holds them, where a rotation is its rotation vector.</param>
/// <param name="Jacobian">The derivatives by the members of the state.</param>
/// <param name="InputJacobian">Those by the members of the input.</param>
/// <param name="Locals">The values that the method gives a name to, in its order.</param>
internal sealed record BlockMapping(
    Expr[] Values,
    Expr[] Stored,
    BlockMatrix Jacobian,
    BlockMatrix InputJacobian,
    IReadOnlyList<NamedValue> Locals
)
{
    /// <summary>
    /// Whether a rotation is differentiated, or differentiated by. The filter then computes these blocks. Otherwise they are only shown,
    /// and it computes the same derivatives entry by entry, which suits unrolled steps.
    /// </summary>
    public bool IsOnManifold { get; init; }
}

/// <summary>A number, a vector or a rotation that the user has a name for.</summary>
internal sealed record NamedValue(string Name, Expr Value)
{
    /// <summary>The members of a struct, from its entries. Those of a vector or a rotation are called Name.X, Name.Y and Name.Z.</summary>
    public static List<NamedValue> MembersOf(IEnumerable<Variable> entries)
    {
        var groups = entries.Where(entry => !entry.IsRest).GroupBy(entry => entry.Name.Split('.')[0]);
        return [.. groups.Select(group => new NamedValue(group.Key, Whole([.. group])))];
    }

    /// <summary>The vectors and rotations among the parameters, which are read as their members X, Y, Z and W.</summary>
    public static List<NamedValue> GeometricParametersOf(BoundModel model)
    {
        var symbols = new Dictionary<string, Expr>();
        for (int i = 0; i < model.Spec.Parameters.Count; i++)
            symbols[model.Spec.Parameters[i].Code] = model.Variables.Parameters[i].Symbol;

        var wholes = new List<NamedValue>();
        foreach (var parameter in model.Spec.Parameters.Where(p => p.Code.EndsWith(".X", StringComparison.Ordinal)))
        {
            string owner = parameter.Code.Substring(0, parameter.Code.Length - 1);
            Expr? Part(string axis) => symbols.TryGetValue(owner + axis, out var symbol) ? symbol : null;

            int suffix = parameter.Name.LastIndexOf("_X", StringComparison.Ordinal);
            if (suffix <= 0 || Part("Y") is not { } y || Part("Z") is not { } z)
                continue;

            var vector = Geometric.Vector(symbols[parameter.Code], y, z);
            wholes.Add(new(parameter.Name.Substring(0, suffix), Part("W") is { } w ? Geometric.Quaternion(w, vector) : vector));
        }

        return wholes;
    }

    private static Expr Whole(Variable[] entries)
    {
        if (entries.Length == 1)
            return entries[0].Symbol;

        var vector = Geometric.Vector(axis => entries[axis].Symbol);
        return entries[0].IsRotation ? Geometric.Exp(vector) : vector;
    }
}
