namespace KalmanGen;

public abstract partial class KalmanFilter
{
    /// <summary>
    /// What a reading adds to the information about the state, for a fusion centre. A nonlinear sensor is linearised at this filter's
    /// estimate.
    /// </summary>
    /// <exception cref="ArgumentException">The reading is invalid, or has no noise.</exception>
    public Information Contribution<TReading>(in TReading z)
        where TReading : struct => Information.Of(this, PutReading(z));

    /// <summary>
    /// Takes in contributions that were computed elsewhere. No gate applies, and the result's NIS covers only what bears on the state.
    /// </summary>
    public UpdateResult Fuse(Information information) =>
        (information ?? throw new ArgumentNullException(nameof(information))).ApplyTo(this);
}
