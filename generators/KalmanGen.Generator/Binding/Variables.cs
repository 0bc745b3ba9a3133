using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>A name that formulas can use.</summary>
/// <param name="Symbol">Its symbol.</param>
/// <param name="Type">Its type in C#.</param>
/// <param name="Unit">Its unit.</param>
/// <param name="HalfTurn">π or 180 for an angle, and otherwise 0.</param>
/// <param name="IsRotation">Whether it is a coordinate of a rotation vector.</param>
internal sealed record Variable(Expr Symbol, ScalarType Type, Unit? Unit, double HalfTurn = 0, bool IsRotation = false)
{
    public string Name => Symbol.Name;

    /// <summary>For a 64-bit integer, the symbol of what a double leaves of it.</summary>
    public Expr? Rest { get; init; }

    /// <summary>Whether it is such a rest.</summary>
    public bool IsRest { get; init; }

    public Quantity At(Place place) => new(Symbol, Unit, place);

    /// <summary>A value of this variable, or a difference of two, wrapped if it is an angle. It adds the condition that one turn is enough.</summary>
    public Expr Wrap(Expr value, List<Expr> conditions)
    {
        if (HalfTurn == 0)
            return value;

        var half = value.Pool.Real(HalfTurn);
        var turn = value.Pool.Real(2 * HalfTurn);
        conditions.Add(Function.Abs.Of(value) < value.Pool.Real(Math.Floor(2.9 * HalfTurn)));
        return (value > half).Select(
            value - turn,
            (value <= value.Pool.Number(Rational.FromDouble(-HalfTurn))).Select(value + turn, value)
        );
    }
}

/// <summary>The members of one struct.</summary>
internal sealed record StructVariables(Variable[] Vector, Variable[] Known)
{
    public Expr[] Symbols => Array.ConvertAll(Vector, variable => variable.Symbol);

    public string[] Names => Array.ConvertAll(Vector, variable => variable.Name);

    public bool HasRotation => Array.Exists(Vector, variable => variable.IsRotation);

    /// <summary>The vector, then the known members, then the rests of those that have one: the order of the run-time buffers.</summary>
    public Variable[] All => [.. Vector, .. Known];
}

/// <summary>The symbols of a model. Booleans are numbers here, 1 or 0.</summary>
internal sealed class Variables
{
    private readonly UnitSolver _units;
    private readonly Findings _findings;

    public Variables(ModelSpec spec, ExprPool pool, UnitSolver units, Findings findings)
    {
        Pool = pool;
        _units = units;
        _findings = findings;
        var symbols = spec.Parameters.ToDictionary(p => p.Name, p => pool.Symbol(p.Name, Variability.Parameter, value: p.Constant));
        Parameters =
        [
            .. spec.Parameters.Select(p => new Variable(symbols[p.Name], p.Type, p.RestOf is null ? units.Declared(p.Unit) : null)
            {
                Rest = p.Rest is null ? null : symbols[p.Rest],
                IsRest = p.RestOf is not null,
            }),
        ];
        Dt = new(pool.Symbol("dt", Variability.Step), ScalarType.Double, units.Exactly(Unit.Second));
        State = Declare(spec.State.Struct);
        Input = spec.Input is null ? new([], []) : Declare(spec.Input.Struct);
    }

    public ExprPool Pool { get; }

    /// <summary>One for each of the spec's parameters.</summary>
    public Variable[] Parameters { get; }

    public Variable Dt { get; }

    public StructVariables State { get; }

    public StructVariables Input { get; }

    /// <summary>The unit that a variable was given or has been found to have, if any.</summary>
    public Unit? UnitOf(Variable variable) => _units.Settled(variable.Unit);

    public StructVariables Declare(StructSpec type)
    {
        Variable[] vector = [.. type.Vector.Select(Declare)];
        Variable[] known = [.. type.Known.Select(Declare)];
        var rests = known
            .Where(member => member.Rest is not null)
            .Select(member => new Variable(member.Rest!, member.Type, null) { IsRest = true });
        return new(vector, [.. known, .. rests]);
    }

    private Variable Declare(MemberSpec member)
    {
        var unit = member is { IsAngle: true, Unit: null } or { Shape: Shape.Rotation, Unit: null }
            ? _units.Exactly(Unit.Named("rad"))
            : _units.Declared(member.Unit);
        bool degrees = unit is not null && UnitCatalogue.AreEqual(unit, Unit.Degree);
        if (member is { IsAngle: true, Unit: { } written } && !degrees)
        {
            _units.Require(unit, Unit.One, written.Place, (found, _) =>
                $"'{member.Name}' is in {found}, but an [Angle] must be in 'rad' or 'deg'."
            );
        }
        if (member is { Shape: Shape.Rotation, Unit: { } onRotation })
        {
            _units.Require(unit, Unit.One, onRotation.Place, (found, _) =>
                $"'{member.Owner}' is in {found}, but a Rotation is always in 'rad'."
            );
        }
        if (member is { IsAngle: true, Type: not (ScalarType.Double or ScalarType.Single) })
            _findings.Add(Rule.UnsupportedMember, member.Place, $"'{member.Name}' is an [Angle], so it must be float or double.");

        double halfTurn = degrees ? 180 : Math.PI;
        var symbol = Pool.Symbol(member.Name, Variability.Sample);
        return new(symbol, member.Type, unit, member.IsAngle ? halfTurn : 0, member.Shape == Shape.Rotation)
        {
            Rest = member.Rest is null ? null : Pool.Symbol(member.Rest, Variability.Sample),
        };
    }
}
