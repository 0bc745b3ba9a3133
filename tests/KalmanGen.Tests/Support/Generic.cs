using System.Reflection;

namespace KalmanGen.Tests.Support;

/// <summary>Uses the library's generic estimators with models whose types are known only at run time.</summary>
internal static class Generic
{
    private const BindingFlags Public = BindingFlags.Public | BindingFlags.Instance | BindingFlags.DoNotWrapExceptions;

    /// <summary>Makes an estimator, such as <c>Smoother&lt;&gt;</c>, for the state of a model.</summary>
    public static object New(Type estimator, AnyModel model, params object[] arguments) =>
        Activator.CreateInstance(estimator.MakeGenericType(model.StateType), Public, null, arguments, null)!;

    /// <summary>
    /// Calls the method with this many parameters. A generic one takes its type from the argument that is a model's struct.
    /// </summary>
    public static object? Call(this object target, string name, params object[] arguments)
    {
        var sample = arguments.Select(argument => argument.GetType()).FirstOrDefault(type => type.IsNested);
        var method = target
            .GetType()
            .GetMethods()
            .Single(candidate =>
                candidate.Name == name
                && candidate.GetParameters().Length == arguments.Length
                && candidate.IsGenericMethod == sample is not null
            );
        var closed = sample is null ? method : method.MakeGenericMethod(sample);
        return closed.Invoke(target, Public, null, arguments, null);
    }

    public static object Get(this object target, string property) =>
        target.GetType().GetProperty(property)!.GetValue(target, Public, null, null, null)!;

    /// <summary>The numbers of an <c>Estimate</c>.</summary>
    public static Moments MomentsOf(object estimate) => new(AnyModel.Unpack(estimate.Get("State")), (Mat)estimate.Get("Covariance"));

    /// <summary>The numbers of each estimate that a smoother gives.</summary>
    public static Moments[] Smoothed(object smoother) => [.. ((IEnumerable<object>)smoother.Call("Smooth")!).Select(MomentsOf)];
}

/// <summary>A mean and a covariance.</summary>
internal sealed record Moments(Vec Mean, Mat P)
{
    public static Moments Of(AnyFilter filter) => new(filter.State, filter.Covariance);

    /// <summary>Asserts that another estimate differs from this one by at most a share of this one's standard deviations.</summary>
    public void AssertNear(Moments actual, double share, string what = "estimate")
    {
        for (int i = 0; i < Mean.Count; i++)
            Close(Mean[i], actual.Mean[i], 0, share * Math.Sqrt(P[i, i]), $"{what}, mean[{i}]");
        CloseCovariance(P, actual.P, share, $"{what}, covariance");
    }
}
