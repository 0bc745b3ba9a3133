using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>Explains how a derivation writes vectors and rotations, and defines each function that it uses for them.</summary>
internal static class Glossary
{
    private const string OfBlocks =
        "Where a row or a column is named after a vector or a rotation, it stands for three, and its entries are blocks.";

    private const string OfRotations = "A rotation is written as its matrix R, so Rᵀ is its inverse.";

    private const string OfErrorState =
        "A Rotation makes this an error-state filter: its entries are its rotation vector, and its derivatives are by a small "
        + "rotation δ in the body frame, as in R Exp(δ).";

    // Each definition uses only those before it.
    private static readonly (GeometricOp Op, string Definition, GeometricOp[] Uses)[] OfOperations =
    [
        (GeometricOp.Isotropic, "I is the 3×3 identity.", []),
        (GeometricOp.Vector, "vec(a, b, c) is the column vector with those entries.", []),
        (GeometricOp.Diagonal, "diag(v) is the matrix with v on its diagonal.", []),
        (GeometricOp.Rows, "rows(a, b, c) is the matrix whose rows are aᵀ, bᵀ and cᵀ.", []),
        (GeometricOp.Dot, "dot(a, b) is the scalar product.", []),
        (GeometricOp.Cross, "cross(a, b) is the vector product a × b.", []),
        (GeometricOp.Length, "norm(v) is the length of v.", []),
        (GeometricOp.Skew, "skew(v) is the cross-product matrix, for which skew(v) w = v × w.", []),
        (
            GeometricOp.Exp,
            "Exp(v) = I + sin(θ)/θ skew(v) + (1 − cos(θ))/θ² skew(v)² is the rotation about v by its length θ.",
            [GeometricOp.Isotropic, GeometricOp.Skew]
        ),
        (GeometricOp.Log, "Log(R) is the shortest v for which Exp(v) = R.", [GeometricOp.Exp]),
        (
            GeometricOp.RightJacobian,
            "Jr(v) = I − (1 − cos(θ))/θ² skew(v) + (θ − sin(θ))/θ³ skew(v)² is the right Jacobian of Exp.",
            [GeometricOp.Exp]
        ),
        (GeometricOp.InverseRightJacobian, "JrInv(v) is the inverse of the matrix Jr(v).", [GeometricOp.RightJacobian]),
        (GeometricOp.Quaternion, "quat(w, v) is the rotation of the quaternion with real part w and vector part v, once normalised.", []),
        (GeometricOp.RealPart, "qw(R) is the real part of the unit quaternion of R whose real part is not negative.", []),
        (GeometricOp.VectorPart, "qv(R) is the vector part of the unit quaternion of R whose real part is not negative.", []),
    ];

    // The functions on numbers that rotations bring with them.
    private static readonly (Function Function, string Definition)[] OfFunctions =
    [
        (Function.CosRoot, "cosroot(s) is cos(sqrt(s))."),
        (Function.SincRoot, "sincroot(s) is sin(sqrt(s))/sqrt(s)."),
        (Function.AtanRoot, "atanroot(s) is atan(sqrt(s))/sqrt(s)."),
        (Function.SincRootSlope, "dsincroot(s) is the derivative of sin(sqrt(s))/sqrt(s)."),
        (Function.AtanRootSlope, "datanroot(s) is the derivative of atan(sqrt(s))/sqrt(s)."),
        (Function.Wrap, "wrap(a, h) is a, moved by a multiple of 2 h to lie between −h and h."),
        (Function.Hypot, "hypot(a, b) is sqrt(a² + b²)."),
    ];

    /// <summary>Gives nothing for a derivation that has only numbers.</summary>
    public static List<Item> For(BoundModel model, IEnumerable<Section> sections)
    {
        var items = sections.SelectMany(section => section.Items).ToList();
        var nodes = Traversal.PostOrder(items.SelectMany(item => item.Formulas));
        bool hasErrorState = model.Variables.State.HasRotation;
        bool hasRotation = nodes.Exists(node => node.Kind == ValueKind.Rotation);
        var functions = new HashSet<Function>(nodes.Where(node => node.Op == Op.Call).Select(node => node.Function));
        var operations = new HashSet<GeometricOp>(nodes.Select(node => node.GeometricOp).OfType<GeometricOp>());
        if (hasErrorState)
            operations.Add(GeometricOp.Exp);
        for (int i = OfOperations.Length - 1; i >= 0; i--)
        {
            if (operations.Contains(OfOperations[i].Op))
                operations.UnionWith(OfOperations[i].Uses);
        }

        var conventions = new List<string>();
        if (items.Exists(item => item is Equation { IsInBlocks: true }))
            conventions.Add(OfBlocks);
        if (hasRotation || hasErrorState)
            conventions.Add(OfRotations);
        if (hasErrorState)
            conventions.Add(OfErrorState);

        List<string> paragraphs = conventions.Count > 0 ? [string.Join(" ", conventions)] : [];
        paragraphs.AddRange(OfOperations.Where(entry => operations.Contains(entry.Op)).Select(entry => entry.Definition));
        if (hasRotation || functions.Contains(Function.SincRoot) || functions.Contains(Function.AtanRoot))
            paragraphs.AddRange(OfFunctions.Where(entry => functions.Contains(entry.Function)).Select(entry => entry.Definition));
        return [.. paragraphs.Select(text => new Paragraph(text))];
    }
}
