using System.Collections.Immutable;
using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>One way through a method: the condition under which it is taken, and the variables as they are along it.</summary>
internal sealed record Route(Traced Condition, ImmutableDictionary<int, Value> Variables);

/// <summary>A condition under which the compiled method would throw, and why.</summary>
internal sealed record Fault(Traced Condition, string Reason, Place Place)
{
    public FindingException Always(string method) => new FaultSpec(0, Reason, Place).Always(method);
}

/// <summary>One alternative of a chain of branches. Its test is read only if no earlier one is known to hold.</summary>
internal sealed record Arm(Func<Traced> Test, Func<Value> Body);

/// <summary>Abandons the expression being read, because the compiled method has thrown on this route.</summary>
internal sealed class RouteEndedException : Exception;

/// <summary>
/// The variables of a method being read. Both sides of a branch on data are followed, and where routes meet again each
/// variable becomes a choice between its values. This is symbolic execution with state merging.
/// </summary>
internal sealed class Machine(Tape tape, Budget budget)
{
    private readonly Merger _merger = new(tape, budget);
    private int _variables;

    // The number of routes that have jumped, and have not yet been joined at their label.
    private int _jumpsUnderWay;

    // The condition under which the running call was made. That of a route counts from the start of its call.
    private Traced _callCondition = tape.Truth(true);

    /// <summary>Null after a jump or a throw, until another route arrives.</summary>
    public Route? Current { get; private set; } = new(tape.Truth(true), ImmutableDictionary<int, Value>.Empty);

    public List<Fault> Faults { get; } = [];

    /// <summary>Whether every call of the model method gets here, unless it has thrown.</summary>
    public bool IsCertain => _callCondition.Known == 1 && Current!.Condition.Known == 1;

    public Reference NewVariable() => new(_variables++, []);

    public Reference Temporary(Value value)
    {
        var place = NewVariable();
        Write(place, value);
        return place;
    }

    /// <summary>Drops variables that nothing can read any more, so that later branches need not merge them.</summary>
    public void Forget(IEnumerable<Reference> variables) =>
        Current = Current! with { Variables = Current.Variables.RemoveRange(variables.Select(variable => variable.Variable)) };

    /// <summary>Null when nothing was assigned there.</summary>
    public Value? Read(Reference place)
    {
        Current!.Variables.TryGetValue(place.Variable, out var value);
        foreach (string name in place.Path)
            value = value is Composite composite && composite.Parts.TryGetValue(name, out var part) ? part : null;
        return value;
    }

    public void Write(Reference place, Value value)
    {
        Value Replace(Value? old, int depth)
        {
            if (depth == place.Path.Length)
                return value;

            var composite = old as Composite ?? Composite.Of([]);
            string name = place.Path[depth];
            return composite.With(name, Replace(composite.Parts.TryGetValue(name, out var part) ? part : null, depth + 1));
        }

        var whole = Replace(Read(new Reference(place.Variable, [])), depth: 0);
        Current = Current! with { Variables = Current.Variables.SetItem(place.Variable, whole) };
    }

    /// <summary>Notes that the compiled method throws here if a condition holds.</summary>
    public void ThrowIf(Traced condition, string reason)
    {
        var whole = _callCondition & Current!.Condition & condition;
        if (whole.Known != 0)
            Faults.Add(new(whole, reason, tape.Place));
    }

    /// <summary>Notes that the compiled method throws here, and gives the exception that ends the route.</summary>
    public RouteEndedException Throw(string reason)
    {
        ThrowIf(tape.Truth(true), reason);
        return new();
    }

    /// <summary>Reads code in which the route may end by a throw.</summary>
    public Value Attempt(Func<Value> code)
    {
        try
        {
            return code();
        }
        catch (RouteEndedException)
        {
            Current = null;
            return Nothing.Instance;
        }
    }

    /// <summary>Runs the side that a known condition picks, or both sides, and gives the chosen value.</summary>
    public Value Branch(Traced condition, Func<Value> whenTrue, Func<Value> whenFalse) =>
        condition.Known switch
        {
            null => FirstOf([new(() => condition, whenTrue)], whenFalse),
            0 => whenFalse(),
            _ => whenTrue(),
        };

    /// <summary>Runs a chain of branches, of any length, and gives the value of the first arm whose test holds.</summary>
    public Value FirstOf(IEnumerable<Arm> arms, Func<Value> otherwise)
    {
        int jumps = _jumpsUnderWay;
        var forks = new Stack<Fork>();
        var value = Attempt(() =>
        {
            foreach (var arm in arms)
            {
                var condition = arm.Test();
                if (condition.Known is null)
                    forks.Push(Follow(condition, arm.Body));
                else if (condition.Known != 0)
                    return arm.Body();
            }

            return otherwise();
        });

        foreach (var fork in forks)
            value = Join(fork, value);
        return Current is null && _jumpsUnderWay == jumps ? throw new RouteEndedException() : value;
    }

    /// <summary>Ends the current route at a label.</summary>
    public Nothing Jump(List<Route> label)
    {
        label.Add(Current!);
        _jumpsUnderWay++;
        Current = null;
        return Nothing.Instance;
    }

    /// <summary>Runs code that may jump to a label at its end, and joins the routes that did with the one that did not.</summary>
    public void RunUpTo(List<Route> label, Func<Value> code)
    {
        var entry = Current!.Condition;
        var place = tape.Place;
        int jumps = _jumpsUnderWay;
        Attempt(code);

        tape.Place = place;
        _jumpsUnderWay -= label.Count;
        foreach (var route in Enumerable.Reverse(label))
        {
            Current = Current is null
                ? route
                : new(route.Condition | Current.Condition, _merger.Merge(route.Condition, route.Variables, Current.Variables));
        }

        if (Current is not null && _jumpsUnderWay == jumps)
            Current = Current with { Condition = entry };
    }

    /// <summary>Runs the body of a call, which returns by jumping to a label.</summary>
    public void RunCall(List<Route> returns, Func<Value> body)
    {
        var outer = _callCondition;
        var caller = Current!.Condition;
        _callCondition = outer & caller;
        Current = Current with { Condition = tape.Truth(true) };
        RunUpTo(returns, body);
        _callCondition = outer;
        Current = (Current ?? throw new RouteEndedException()) with { Condition = caller };
    }

    // Runs the side on which a condition holds, and leaves the machine at the start of the other.
    private Fork Follow(Traced condition, Func<Value> side)
    {
        var before = Current!;
        var place = tape.Place;
        int jumps = _jumpsUnderWay;
        Current = before with { Condition = before.Condition & condition };
        var value = Attempt(side);
        var fork = new Fork(condition, before.Condition, jumps, place, Current, value);

        tape.Place = place;
        Current = before with { Condition = before.Condition & !condition };
        return fork;
    }

    private Value Join(Fork fork, Value otherwise)
    {
        tape.Place = fork.Place;
        var value = otherwise;
        if (Current is null)
        {
            Current = fork.End;
            value = fork.Value;
        }
        else if (fork.End is { } end)
        {
            Current = new(end.Condition | Current.Condition, _merger.Merge(fork.Condition, end.Variables, Current.Variables));
            value = _merger.Merge(fork.Condition, fork.Value, otherwise);
        }

        // Only a jump narrows the condition. Where the method has thrown, no later value matters.
        if (Current is not null && _jumpsUnderWay == fork.JumpsBefore)
            Current = Current with { Condition = fork.ConditionBefore };
        return value;
    }

    /// <summary>A branch whose first side has been read.</summary>
    private sealed record Fork(Traced Condition, Traced ConditionBefore, int JumpsBefore, Place Place, Route? End, Value Value);
}
