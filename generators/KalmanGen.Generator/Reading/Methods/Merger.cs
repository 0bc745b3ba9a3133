using System.Collections.Immutable;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>Gives the value that is one value where a condition holds and another where it does not.</summary>
internal sealed class Merger(Tape tape, Budget budget)
{
    // A choice among more values than this is left as it is. It is then mostly a stale local, which nothing will read.
    private const int MaxAlternatives = 8;

    // Most variables are the same on both sides, so this many are charged as one algebraic operation.
    private const int VariablesPerOperation = 8;

    public Value Merge(Traced condition, Value a, Value b) =>
        (a, b) switch
        {
            (Traced x, Traced y) => condition.Select(x, y),
            _ when IsSame(a, b) => a,
            (Composite x, Composite y) => new Composite(Merge(condition, x.Parts, y.Parts)),
            (Choice, _) or (_, Choice) when Alternatives(a) is { } first && Alternatives(b) is { } second => Combine(
                condition,
                first,
                second
            ),
            _ => new Choice(condition, a, b),
        };

    /// <summary>Merges variables or parts. What only one side assigned cannot be read on the other, so it is taken as it is.</summary>
    public ImmutableDictionary<TKey, Value> Merge<TKey>(
        Traced condition,
        ImmutableDictionary<TKey, Value> a,
        ImmutableDictionary<TKey, Value> b
    )
        where TKey : notnull
    {
        budget.Spend(1 + a.Count / VariablesPerOperation);
        if (a == b)
            return a;

        var merged = b.ToBuilder();
        foreach (var pair in a)
        {
            if (!b.TryGetValue(pair.Key, out var other))
                merged[pair.Key] = pair.Value;
            else if (other != pair.Value)
                merged[pair.Key] = Merge(condition, pair.Value, other);
        }

        return merged.ToImmutable();
    }

    private static bool IsSame(Value a, Value b) => a == b || (a is External x && b is External y && x.Access.Code == y.Access.Code);

    private static bool AreAlike(Value a, Value b) => IsSame(a, b) || (a, b) is (Traced, Traced) or (Composite, Composite);

    // The values that a chain of choices can be, under conditions that exclude each other. Null for any other shape.
    private List<Alternative>? Alternatives(Value value)
    {
        var all = new List<Alternative>();
        var remaining = tape.Truth(true);
        for (; value is Choice choice; value = choice.WhenFalse)
        {
            if (choice.WhenTrue is Choice || all.Count == MaxAlternatives)
                return null;

            all.Add(new(remaining & choice.Condition, choice.WhenTrue));
            remaining &= !choice.Condition;
        }

        return [.. all, new(remaining, value)];
    }

    // Like values are merged with each other, or else a choice would double in size with each branch that it passes.
    private Value Combine(Traced condition, List<Alternative> first, List<Alternative> second)
    {
        var all = new List<Alternative>();
        var sides = first
            .Select(one => one with { When = condition & one.When })
            .Concat(second.Select(one => one with { When = !condition & one.When }));
        foreach (var (when, value) in sides)
        {
            budget.Spend(1);
            int like = all.FindIndex(other => AreAlike(other.Value, value));
            if (like < 0)
                all.Add(new(when, value));
            else
                all[like] = new(all[like].When | when, Merge(when, value, all[like].Value));
        }

        var chain = all[all.Count - 1].Value;
        for (int i = all.Count - 2; i >= 0; i--)
            chain = new Choice(all[i].When, all[i].Value, chain);
        return chain;
    }

    private sealed record Alternative(Traced When, Value Value);
}
