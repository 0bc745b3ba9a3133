using System.Collections.Immutable;
using KalmanGen.Generator.Algebra;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>One way through a method: the condition under which it is taken, and the variables as they are along it.</summary>
internal sealed record Route(Scalar Condition, ImmutableDictionary<int, Value> Variables);

/// <summary>
/// The variables of a method being read. Both sides of a branch on data are followed, and where routes meet again each
/// variable becomes a choice between its values.
/// </summary>
internal sealed class Machine(Tape tape, Budget budget)
{
    private readonly Dictionary<ISymbol, int> _numbers = new(SymbolEqualityComparer.Default);
    private int _count;

    /// <summary>Null after a jump, until another route arrives.</summary>
    public Route? Current { get; set; } = new(tape.Truth(true), ImmutableDictionary<int, Value>.Empty);

    /// <summary>A symbol's own variable. Without recursion, each symbol needs only one.</summary>
    public Reference Variable(ISymbol symbol) =>
        new(_numbers.TryGetValue(symbol.OriginalDefinition, out int number) ? number : _numbers[symbol.OriginalDefinition] = _count++);

    public Reference Temporary(Value value)
    {
        var place = new Reference(_count++);
        Write(place, value);
        return place;
    }

    /// <summary>Null when nothing was assigned there.</summary>
    public Value? Read(Reference place) => place.Path.Aggregate(
        Current!.Variables.TryGetValue(place.Variable, out var whole) ? whole : null,
        (value, name) => value is Composite composite && composite.Parts.TryGetValue(name, out var part) ? part : null);

    public void Write(Reference place, Value value)
    {
        Value Replace(Value? old, int depth)
        {
            if (depth == place.Path.Length)
                return value;

            var composite = old as Composite ?? Composite.Of([]);
            return composite.With(place.Path[depth], Replace(composite.Parts.TryGetValue(place.Path[depth], out var part) ? part : null, depth + 1));
        }

        Current = Current! with { Variables = Current.Variables.SetItem(place.Variable, Replace(Read(new(place.Variable)), 0)) };
    }

    /// <summary>Runs the side that a known condition picks, or both sides, and gives the chosen value.</summary>
    public Value Branch(Scalar condition, Func<Value> whenTrue, Func<Value> whenFalse)
    {
        if (condition.Known is { } known)
            return known != 0 ? whenTrue() : whenFalse();

        var (before, place) = (Current!, tape.Place);
        (Route? End, Value Value, bool Jumped) Follow(Scalar taken, Func<Value> side)
        {
            var start = Current = before with { Condition = before.Condition & taken };
            var value = side();
            return (Current, value, Current?.Condition != start.Condition);
        }

        var (a, b) = (Follow(condition, whenTrue), Follow(!condition, whenFalse));
        tape.Place = place;
        Current = a.End is null || b.End is null ? a.End ?? b.End
            : new(a.Jumped || b.Jumped ? a.End.Condition | b.End.Condition : before.Condition, Merge(condition, a.End.Variables, b.End.Variables));
        return Merge(condition, a.Value, b.Value);
    }

    /// <summary>Ends the current route at a label.</summary>
    public void Jump(List<Route> label)
    {
        label.Add(Current!);
        Current = null;
    }

    /// <summary>Joins the routes that jumped to a label with the current one.</summary>
    public void Arrive(List<Route> label)
    {
        for (int i = label.Count - 1; i >= 0; i--)
            Current = Current is null ? label[i] : new(label[i].Condition | Current.Condition, Merge(label[i].Condition, label[i].Variables, Current.Variables));
    }

    private Value Merge(Scalar condition, Value a, Value b) => (a, b) switch
    {
        _ when a == b => a,
        (Scalar x, Scalar y) => condition.Select(x, y),
        (Composite x, Composite y) => new Composite(Merge(condition, x.Parts, y.Parts)),
        _ => Nothing.Instance,
    };

    // What only one side assigned cannot be read on the other, so it is taken as it is.
    private ImmutableDictionary<TKey, Value> Merge<TKey>(Scalar condition, ImmutableDictionary<TKey, Value> a, ImmutableDictionary<TKey, Value> b)
        where TKey : notnull
    {
        budget.Spend(1 + a.Count / 8);
        return a == b ? a : b.SetItems(a
            .Where(pair => !b.TryGetValue(pair.Key, out var other) || other != pair.Value)
            .Select(pair => b.TryGetValue(pair.Key, out var other) ? new(pair.Key, Merge(condition, pair.Value, other)) : pair));
    }
}
