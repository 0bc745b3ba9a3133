using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Diagnostics;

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
            string message =
                $"The model needs more than {Invariant.Text(Limits.Work)} algebraic operations, which is the limit. "
                + "Move long formulas of the parameters into properties.";
            Add(Rule.Limit, model, message);
        }
        catch (InsufficientExecutionStackException)
        {
            Add(Rule.Limit, model, "The model is nested too deeply to be read. Split its longest expression.");
        }
        catch (Exception exception) when (exception is not OperationCanceledException)
        {
            string trace = exception.ToString().Replace('\n', ' ');
            Add(Rule.Internal, model, $"No filter was generated because of a fault in KalmanGen, not in the model: {trace}");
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
