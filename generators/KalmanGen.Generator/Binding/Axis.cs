using KalmanGen.Generator.Units;

namespace KalmanGen.Generator.Binding;

/// <summary>The rows or columns that a matrix must have.</summary>
/// <param name="Units">The unit that belongs to each.</param>
/// <param name="Per">What there is one for, such as "state".</param>
internal sealed record Axis(Unit?[] Units, string Per)
{
    public int Count => Units.Length;

    public static Axis Of(Variable[] variables, string per) => new(Array.ConvertAll(variables, variable => variable.Unit), per);

    public Axis Map(Func<Unit, Unit> map) => this with { Units = Array.ConvertAll(Units, unit => unit is null ? null : map(unit)) };
}
