namespace KalmanGen;

/// <summary>Marks a partial class as a model. A filter named <c>&lt;Name&gt;Filter</c> is generated beside it.</summary>
[AttributeUsage(AttributeTargets.Class, Inherited = false)]
public sealed class KalmanModelAttribute : Attribute
{
}
