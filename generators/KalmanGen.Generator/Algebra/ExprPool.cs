namespace KalmanGen.Generator.Algebra;

/// <summary>Thrown when a computation has used up its <see cref="Budget"/>.</summary>
internal sealed class BudgetExceededException : Exception;

/// <summary>A bound on work. It counts operations, never time, so that builds repeat.</summary>
internal sealed class Budget(long limit, CancellationToken cancellation)
{
    private long _spent;

    public void Spend(long amount)
    {
        cancellation.ThrowIfCancellationRequested();
        _spent += amount;
        if (_spent > limit)
            throw new BudgetExceededException();
    }

    /// <summary>A separate budget with the same cancellation.</summary>
    public Budget Beside(long otherLimit) => new(otherLimit, cancellation);
}

/// <summary>Owns the expressions of one model and makes equal ones identical.</summary>
internal sealed class ExprPool
{
    // Past this size a fraction is rounded to a double, so that repeated squaring cannot exhaust memory.
    private const int MaxExactBits = 1400;

    private readonly Dictionary<Key, Expr> _nodes = [];
    private int _count;

    public ExprPool(Budget budget)
    {
        Budget = budget;
        Zero = Number(0);
        One = Number(1);
        Pi = Symbol("pi", Variability.Constant, value: Math.PI);
        NaN = Symbol("NaN", Variability.Constant, value: double.NaN);
        Infinity = Symbol("Infinity", Variability.Constant, value: double.PositiveInfinity);
        True = Symbol("true", Variability.Constant, ValueKind.Boolean, 1);
        False = Symbol("false", Variability.Constant, ValueKind.Boolean, 0);
    }

    /// <summary>What new nodes and exact arithmetic are charged to.</summary>
    public Budget Budget { get; private set; }

    public Expr Zero { get; }

    public Expr One { get; }

    public Expr Pi { get; }

    public Expr NaN { get; }

    public Expr Infinity { get; }

    public Expr True { get; }

    public Expr False { get; }

    public Expr Number(Rational value)
    {
        int size = value.AsInteger is null ? value.Size : 0;
        Budget.Spend(1 + size / 64);
        if (size > MaxExactBits)
        {
            double rounded = value.ToDouble();
            if (double.IsInfinity(rounded))
                return Real(rounded);
            value = Rational.FromDouble(rounded);
        }

        var key = new Key(Op.Number, value, []);
        return _nodes.TryGetValue(key, out var node) ? node : Add(key, Variability.Constant, ValueKind.Double, value.ToDouble());
    }

    /// <summary>Any double, as the decimal that was most likely written for it.</summary>
    public Expr Real(double value) =>
        value switch
        {
            < 0 => -Real(-value),
            double.NaN => NaN,
            double.PositiveInfinity => Infinity,
            Math.PI => Pi,
            _ => Number(Rational.FromDouble(value)),
        };

    /// <summary>A new symbol, distinct from every other even when it has the same name.</summary>
    public Expr Symbol(string name, Variability variability, ValueKind kind = ValueKind.Double, double? value = null) =>
        new(this, _count++, Op.Symbol, [], name, variability, kind, value);

    /// <summary>The node with exactly these parts. <see cref="Simplifier"/> is the way in for everything else.</summary>
    public Expr Node(Op op, Function? function, params Expr[] operands)
    {
        Budget.Spend(1);
        var key = new Key(op, function, operands);
        if (_nodes.TryGetValue(key, out var node))
            return node;

        bool commutes = op == Op.Add || (op == Op.Multiply && !operands[0].IsGeometric);
        if (commutes && _nodes.TryGetValue(new Key(op, null, [operands[1], operands[0]]), out node))
            return node;

        double? value = null;
        if (Array.TrueForAll(operands, operand => operand.Value is not null))
            value = Evaluation.Apply(op, function, Array.ConvertAll(operands, operand => operand.Value!.Value));
        return Add(key, VariabilityOf(operands), KindOf(op, operands), value);
    }

    /// <summary>The geometric node with exactly these parts. <see cref="Geometric"/> is the way in for everything else.</summary>
    public Expr Node(GeometricOp op, params Expr[] operands)
    {
        Budget.Spend(1);
        var key = new Key(Op.Geometric, op, operands);
        return _nodes.TryGetValue(key, out var node) ? node : Add(key, VariabilityOf(operands), op.ResultKind(), value: null);
    }

    /// <summary>Runs optional work on a budget of its own, and gives null when that runs out.</summary>
    public T? Attempt<T>(long limit, Func<T?> work)
        where T : class
    {
        var outer = Budget;
        Budget = outer.Beside(limit);
        try
        {
            return work();
        }
        catch (BudgetExceededException)
        {
            return null;
        }
        finally
        {
            Budget = outer;
        }
    }

    public Expr Sum(IEnumerable<Expr> terms) => terms.Aggregate(Zero, (sum, term) => sum + term);

    public Expr All(IEnumerable<Expr> conditions) => conditions.Aggregate(True, (all, condition) => all & condition);

    private static Variability VariabilityOf(Expr[] operands)
    {
        var most = Variability.Constant;
        foreach (var operand in operands)
            most = operand.Variability > most ? operand.Variability : most;
        return most;
    }

    private static ValueKind KindOf(Op op, Expr[] operands)
    {
        if (op >= Op.Less)
            return ValueKind.Boolean;

        // A product has the kind of its right factor, as when a matrix is applied to a vector.
        if (Array.FindLast(operands, operand => operand.IsGeometric) is { } geometric)
            return geometric.Kind;

        bool hasFloat = Array.Exists(operands, operand => operand.Kind == ValueKind.Single);
        bool hasDouble = Array.Exists(operands, operand => operand.Kind == ValueKind.Double && operand.Op != Op.Number);
        bool staysFloat = op != Op.Call && hasFloat && !hasDouble;
        return op == Op.Narrow || staysFloat ? ValueKind.Single : ValueKind.Double;
    }

    private Expr Add(Key key, Variability variability, ValueKind kind, double? value) =>
        _nodes[key] = new Expr(this, _count++, key.Op, key.Operands, key.Payload, variability, kind, value);

    private readonly record struct Key(Op Op, object? Payload, Expr[] Operands)
    {
        public bool Equals(Key other) =>
            Op == other.Op && Equals(Payload, other.Payload) && Operands.Length == other.Operands.Length && SameOperands(other);

        public override int GetHashCode()
        {
            int hash = (int)Op ^ (Payload?.GetHashCode() ?? 0);
            foreach (var operand in Operands)
                hash = unchecked(hash * 486187739 + operand.Id);
            return hash;
        }

        private bool SameOperands(Key other)
        {
            for (int i = 0; i < Operands.Length; i++)
            {
                if (Operands[i] != other.Operands[i])
                    return false;
            }

            return true;
        }
    }
}
