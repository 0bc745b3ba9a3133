using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>
/// Reads a method's instructions a second time, and puts its vectors and rotations back together from their origins. A number that comes
/// out of such an operation becomes an entry of it, so the arithmetic on numbers mixes freely with the geometry.
/// </summary>
internal sealed class BlockBinder
{
    // A vector is followed through this many nested branches. Deeper ones are chosen entry by entry, which gives the same values.
    private const int MaxBranchDepth = 6;

    private readonly MethodSpec _method;
    private readonly IReadOnlyList<Quantity> _flat;
    private readonly ExprPool _pool;

    // For each instruction: its number, the vector that it is an entry of, and the rotation that it stands for.
    private readonly List<Quantity> _numbers = [];
    private readonly Dictionary<int, Expr> _vectors = [];
    private readonly Dictionary<int, Expr> _rotations = [];

    /// <summary>Reads the instructions.</summary>
    /// <param name="method">The method.</param>
    /// <param name="flat">The value of each instruction, in formulas on numbers alone.</param>
    /// <param name="evaluator">An evaluator that checks no units, since they have been checked.</param>
    public BlockBinder(MethodSpec method, IReadOnlyList<Quantity> flat, InstructionEvaluator evaluator)
    {
        _method = method;
        _flat = flat;
        _pool = flat[0].Value.Pool;

        // The evaluator looks back through operands to keep the sign of a zero, and must not look inside an operation that is kept whole.
        var outline = method with { Instructions = [.. method.Instructions.Select(WithoutWorkings)] };
        var noSample = new StructVariables([], []);
        for (int i = 0; i < flat.Count; i++)
        {
            var instruction = outline.Instructions[i];
            var number = ReadGeometry(i) ?? flat[i].Value;
            if (instruction.Value is not null)
                number = flat[i].Value;
            else if (instruction.Operands.Count > 0)
                number = evaluator.Next(outline, _numbers, noSample).Value;
            _numbers.Add(new(number, null, instruction.Place));
        }
    }

    public BlockMapping Bind(StructVariables state, StructVariables input, StructVariables result, bool isSensor)
    {
        var values = new List<Expr>();
        var stored = new List<Expr>();
        int first = 0;
        foreach (var member in NamedValue.MembersOf(result.Vector))
        {
            var entries = member.Value.IsGeometric ? Vector(_method.Results, first) : Number(_method.Results[first]);
            stored.Add(entries);
            values.Add(member.Value.Kind == ValueKind.Rotation ? RotationOf(entries) : entries);
            first += member.Value.IsGeometric ? Geometric.Dimension : 1;
        }

        var x = NamedValue.MembersOf(state.Vector);
        var u = NamedValue.MembersOf(input.Vector);
        var jacobian = Differentiator.BlockJacobian(values, [.. x.Concat(u).Select(member => member.Value)]);

        var faults = _method.Faults.Where(fault => _flat[fault.Condition].Value.Variability > Variability.Parameter);
        var throws = faults.Aggregate(_pool.False, (any, fault) => any | Number(fault.Condition));
        Expr Poisoned(Expr value, int member) => isSensor || member == 0 ? throws.Select(NaN(value.Kind), value) : value;

        return new(
            [.. values.Select(Poisoned)],
            [.. stored.Select(Poisoned)],
            jacobian.Slice(0, x.Count),
            jacobian.Slice(x.Count, u.Count),
            Locals()
        );
    }

    // The entries of a sum or a multiple of vectors are as simple as the whole, so they stay the numbers that they are.
    private static bool IsEntrywise(GeometricCode code) =>
        code is GeometricCode.Add or GeometricCode.Subtract or GeometricCode.Negate or GeometricCode.Scale or GeometricCode.Divide;

    private static Instruction WithoutWorkings(Instruction instruction) =>
        instruction.Origin is { } origin && !IsEntrywise(origin.Code)
            ? instruction with
            {
                Code = Code.Parameter,
                Operands = [],
            }
            : instruction;

    // A rotation comes out of a method as its Log, or as the rotation vector that it came in with.
    private static Expr RotationOf(Expr vector) => vector.GeometricOp == GeometricOp.Log ? vector[0] : Geometric.Exp(vector);

    private Expr NaN(ValueKind kind) =>
        kind switch
        {
            ValueKind.Vector => Geometric.Vector(_ => _pool.NaN),
            ValueKind.Rotation => Geometric.Exp(NaN(ValueKind.Vector)),
            _ => _pool.NaN,
        };

    // Notes the vector or the rotation that an instruction belongs to. Gives the instruction's number, if that comes out of the whole.
    private Expr? ReadGeometry(int index)
    {
        var instruction = _method.Instructions[index];
        if (instruction.Origin is not { } origin)
        {
            if (instruction is { Code: Code.Select, Operands: [var condition, var a, var b] } && IsRotation(a) && IsRotation(b))
                _rotations[index] = Number(condition).Select(_rotations[a], _rotations[b]);
            return null;
        }

        var whole = Apply(origin.Code, origin.Arguments);
        if (whole.Kind == ValueKind.Rotation)
        {
            _rotations[index] = whole;
            return null;
        }

        if (whole.Kind != ValueKind.Vector)
            return whole;

        _vectors[index] = whole;
        return Geometric.Entry(whole, origin.Axis);
    }

    private Expr Apply(GeometricCode code, IReadOnlyList<int> x) =>
        code switch
        {
            GeometricCode.Add => Vector(x, 0) + Vector(x, Geometric.Dimension),
            GeometricCode.Subtract => Vector(x, 0) - Vector(x, Geometric.Dimension),
            GeometricCode.Negate => -Vector(x, 0),
            GeometricCode.Scale => Number(x[0]) * Vector(x, 1),
            GeometricCode.Divide => Vector(x, 0) / Number(x[Geometric.Dimension]),
            GeometricCode.Cross => Geometric.Cross(Vector(x, 0), Vector(x, Geometric.Dimension)),
            GeometricCode.Dot => Geometric.Dot(Vector(x, 0), Vector(x, Geometric.Dimension)),
            GeometricCode.Length => Geometric.Length(Vector(x, 0)),
            GeometricCode.Rotate => Geometric.Rotate(_rotations[x[0]], Vector(x, 1)),
            GeometricCode.Log => Geometric.Log(_rotations[x[0]]),
            GeometricCode.RealPart => Geometric.RealPart(_rotations[x[0]]),
            GeometricCode.VectorPart => Geometric.VectorPart(_rotations[x[0]]),
            GeometricCode.Exp => Geometric.Exp(Vector(x, 0)),
            GeometricCode.Product => _rotations[x[0]] * _rotations[x[1]],
            GeometricCode.Inverse => Geometric.Inverse(_rotations[x[0]]),
            _ => Geometric.Quaternion(Number(x[0]), Vector(x, 1)),
        };

    private bool IsRotation(int index) => _rotations.ContainsKey(index);

    private Expr Number(int index) => _numbers[index].Value;

    private Expr Vector(IReadOnlyList<int> indices, int first) => Assemble([indices[first], indices[first + 1], indices[first + 2]], 0);

    private Expr Assemble(int[] entries, int depth)
    {
        var instructions = Array.ConvertAll(entries, index => _method.Instructions[index]);
        bool IsEntryOf(Expr whole, int axis) =>
            _vectors.TryGetValue(entries[axis], out var own) && own == whole && instructions[axis].Origin!.Axis == axis;

        if (_vectors.TryGetValue(entries[0], out var vector) && Enumerable.Range(0, entries.Length).All(axis => IsEntryOf(vector, axis)))
            return vector;

        bool isOneChoice = instructions.All(entry => entry.Code == Code.Select && entry.Operands[0] == instructions[0].Operands[0]);
        if (!isOneChoice || depth == MaxBranchDepth)
            return Geometric.Vector(axis => Number(entries[axis]));

        Expr Branch(int operand) => Assemble(Array.ConvertAll(instructions, entry => entry.Operands[operand]), depth + 1);
        return Number(instructions[0].Operands[0]).Select(Branch(1), Branch(2));
    }

    // A local that only copies a member or a constant is not worth a name, and a value keeps the first name that it is given.
    private List<NamedValue> Locals()
    {
        Expr? ValueOf(LocalSpec local) =>
            local.Shape switch
            {
                Shape.Scalar => Number(local.Parts[0]),
                Shape.Vector => Vector(local.Parts, 0),
                _ => _rotations.TryGetValue(local.Parts[0], out var rotation) ? rotation : null,
            };

        var locals = new List<NamedValue>();
        var named = new HashSet<Expr>();
        foreach (var local in _method.Locals)
        {
            if (ValueOf(local) is { Operands.Length: > 0, Variability: > Variability.Constant } value && named.Add(value))
                locals.Add(new(local.Name, value));
        }

        return locals;
    }
}
