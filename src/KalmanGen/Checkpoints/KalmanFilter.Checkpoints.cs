using KalmanGen.Checkpoints;

namespace KalmanGen;

public abstract partial class KalmanFilter
{
    /// <summary>Writes a checkpoint of the estimate. The model's parameters are no part of it.</summary>
    public void Save(Stream stream) => FilterCheckpoint.Save(Belief, stream);

    /// <summary>Takes the estimate of a checkpoint, and continues bit for bit as the filter that saved it would.</summary>
    /// <exception cref="InvalidDataException">The checkpoint is damaged or is for another state. The filter is unchanged.</exception>
    public void Load(Stream stream) => FilterCheckpoint.Load(Belief, stream);
}
