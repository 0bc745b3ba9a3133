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
    // One turn brings a value of up to three half turns into range. The bound stays below that, so that rounding cannot matter.
    private const double MaxHalfTurns = 2.9;

    public string Name => Symbol.Name;

    /// <summary>For a 64-bit integer, the symbol of what a double leaves of it.</summary>
    public Expr? Rest { get; init; }

    /// <summary>Whether it is such a rest.</summary>
    public bool IsRest { get; init; }

    public Quantity At(Place place) => new(Symbol, Unit, place);

    /// <summary>
    /// A value of this variable, or a difference of two, wrapped by at most one turn if it is an angle. The condition that one turn is
    /// enough is added to <paramref name="conditions"/>.
    /// </summary>
    public Expr Wrap(Expr value, List<Expr> conditions)
    {
        if (HalfTurn == 0)
            return value;

        var half = value.Pool.Real(HalfTurn);
        var turn = value.Pool.Real(2 * HalfTurn);
        conditions.Add(Function.Abs.Of(value) < value.Pool.Real(Math.Floor(MaxHalfTurns * HalfTurn)));
        var isAbove = value > half;
        var lowered = value - turn;
        var isBelow = value <= value.Pool.Number(Rational.FromDouble(-HalfTurn));
        return isAbove.Select(lowered, isBelow.Select(value + turn, value));
    }
}
