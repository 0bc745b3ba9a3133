namespace KalmanGen;

/// <summary>Marks a partial class as a model. A filter named <c>&lt;Name&gt;Filter</c> is generated beside it.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class KalmanModelAttribute : Attribute
{
    /// <summary>How the filter keeps its covariance.</summary>
    public CovarianceForm Form { get; set; }

    /// <summary>How it handles the parts of the model that are not linear.</summary>
    public FilterMethod Method { get; set; }

    /// <summary>Also generates <c>&lt;Name&gt;Bank</c>, which steps many filters of this model at once across SIMD lanes.</summary>
    public bool Bank { get; set; }
}
