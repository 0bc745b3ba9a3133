using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>Is told of all that changes a belief between two predictions.</summary>
internal interface IUpdateListener
{
    /// <summary>A reading has been applied.</summary>
    /// <param name="z">The reading, with its residuals against the mean before it.</param>
    /// <param name="correction">The change of the mean, with angles not wrapped.</param>
    /// <param name="reset">The step that then carried the errors of rotations along, if there are any.</param>
    void Updated(ScalarMeasurements z, ReadOnlySpan<double> correction, StepMatrices? reset);

    /// <summary>The centre of a prior has been moved, which says nothing new about the state.</summary>
    void Recentred(ReadOnlySpan<double> change);
}
