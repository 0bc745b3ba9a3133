using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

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
        var symbols = spec.Parameters.ToDictionary(
            parameter => parameter.Name,
            parameter => pool.Symbol(parameter.Name, Variability.Parameter, value: parameter.Constant)
        );
        Parameters = [.. spec.Parameters.Select(parameter => Declare(parameter, symbols))];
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

    private Variable Declare(ParameterSpec parameter, Dictionary<string, Expr> symbols)
    {
        bool isRest = parameter.RestOf is not null;
        var unit = isRest ? null : _units.Declared(parameter.Unit);
        return new(symbols[parameter.Name], parameter.Type, unit)
        {
            Rest = parameter.Rest is null ? null : symbols[parameter.Rest],
            IsRest = isRest,
        };
    }

    private Variable Declare(MemberSpec member)
    {
        bool isInRadiansByDefault = member.Unit is null && (member.IsAngle || member.Shape == Shape.Rotation);
        var unit = isInRadiansByDefault ? _units.Exactly(Unit.Named("rad")) : _units.Declared(member.Unit);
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
