using System.ComponentModel;

namespace KalmanGen.Runtime;

/// <summary>Implemented by a generated filter for its input struct and for each of its measurement structs.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface ISample<TSample>
{
    /// <summary>Copies a sample into the filter's buffers, and gives the number of its sensor, or −1 for the input.</summary>
    int Put(in TSample sample);
}

/// <summary>Implemented by a generated filter for each of its measurement structs.</summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public interface IReading<TReading> : ISample<TReading>
{
    /// <summary>A reading with these measured members, and the known members of another.</summary>
    TReading Create(double[] values, in TReading known);
}
