using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Diagnostics;

/// <summary>
/// A place in the user's source, without a position: the number of a piece of syntax that the reader noted, and
/// optionally a range within its string value. Editing elsewhere leaves it equal.
/// </summary>
internal readonly record struct Place(int Site, int Start = 0, int Length = -1)
{
    /// <summary>The range from the start of this place to the end of another in the same string.</summary>
    public Place Through(Place last) => this with { Length = last.Start + last.Length - Start };
}

/// <summary>A diagnostic, before it is given a location.</summary>
internal sealed record Finding(Rule Rule, Place Place, string Message);

/// <summary>Abandons one piece of a model. Whoever reads the piece records the finding and goes on to the next.</summary>
internal sealed class FindingException(Rule rule, Place place, string message) : Exception(message)
{
    public Finding Finding { get; } = new(rule, place, message);
}

/// <summary>The findings about one model.</summary>
internal sealed class Findings
{
    private readonly List<Finding> _all = [];

    public IReadOnlyList<Finding> All => _all;

    public bool HasErrors => _all.Exists(finding => finding.Rule.IsError);

    public void Add(Rule rule, Place place, string message) => Add(new Finding(rule, place, message));

    public void Add(Finding finding)
    {
        if (!_all.Contains(finding))
            _all.Add(finding);
    }

    /// <summary>Runs the work on one model so that nothing it throws can reach the compiler, or another model.</summary>
    public T? Guard<T>(Place model, Func<T?> work)
        where T : class
    {
        try
        {
            return Try(work);
        }
        catch (BudgetExceededException)
        {
            Add(
                Rule.Limit,
                model,
                $"The model needs more than {Invariant.Text(Limits.Work)} algebraic operations, which is the limit. Move long formulas of the parameters into properties."
            );
        }
        catch (InsufficientExecutionStackException)
        {
            Add(Rule.Limit, model, "The model is nested too deeply to be read. Split its longest expression.");
        }
        catch (Exception exception) when (exception is not OperationCanceledException)
        {
            Add(
                Rule.Internal,
                model,
                $"No filter was generated because of a fault in KalmanGen, not in the model: {exception.ToString().Replace('\n', ' ')}"
            );
        }

        return null;
    }

    /// <summary>Runs one piece of work, and gives null when it ends in a finding.</summary>
    public T? Try<T>(Func<T> work)
        where T : class?
    {
        try
        {
            return work();
        }
        catch (FindingException exception)
        {
            Add(exception.Finding);
            return null;
        }
    }
}
