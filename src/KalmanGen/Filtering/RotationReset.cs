using KalmanGen.Modelling;
using KalmanGen.Runtime;

namespace KalmanGen.Filtering;

/// <summary>
/// Carries the error of a rotation along when its mean is turned by δ. A wide error lies about an axis that the sensors cannot see,
/// and must stay about that axis, or the next reading would seem to see it. For an axis of the world, such as the vertical, the error
/// goes through Exp(δ)ᵀ, as in the right-invariant EKF. For an axis of the body it stays as it is, as in the left-invariant one.
/// </summary>
internal sealed class RotationReset
{
    private readonly Manifold _state;
    private readonly StepMatrices _step;

    // Per rotation. It is null for one that drives other states, since those see it about every axis of the body.
    private readonly BlindAxes?[] _blindAxes;
    private Equations? _probed;

    public RotationReset(ModelLayout layout)
    {
        _state = layout.State;
        int n = _state.Size;
        var pattern = Sparsity.Of(n, n, (i, j) => i == j || Array.Exists(_state.Rotations, at => IsIn(at, i) && IsIn(at, j)));
        _step = new(layout, pattern, new("."));
        for (int i = 0; i < n; i++)
            _step.F[i * (n + 1)] = 1;

        bool DrivesOthers(int at) => Array.Exists(layout.Transition.Entries, entry => IsIn(at, entry.Column) && !IsIn(at, entry.Row));
        _blindAxes = Array.ConvertAll(_state.Rotations, at => DrivesOthers(at) ? null : new BlindAxes(layout, at));
    }

    /// <summary>Gets ready for a model. When the model is new, this overwrites the matrices of its sensors.</summary>
    public void Prepare(Equations equations)
    {
        if (_probed == equations)
            return;

        _probed = equations;
        foreach (var axes in _blindAxes)
            axes?.Probe(equations);
    }

    /// <summary>The step, without noise, that takes errors about a mean to errors about that mean ⊕ <paramref name="change"/>.</summary>
    /// <param name="change">The change of the mean.</param>
    /// <param name="sensor">The sensor that caused it, or −1 for none in particular.</param>
    /// <param name="z">That sensor's reading.</param>
    public StepMatrices Step(ReadOnlySpan<double> change, int sensor = -1, ScalarMeasurements? z = null)
    {
        int n = _state.Size;
        for (int k = 0; k < _blindAxes.Length; k++)
        {
            int at = _state.Rotations[k];
            var turn = _blindAxes[k]?.AreOfBody(sensor, z) == true ? Rotation.Identity : Manifold.Rotation(change, at);

            // The rows of Exp(δ)ᵀ are the turned axes.
            Manifold.Write(turn.Rotate(Vector3d.UnitX), _step.F, at * n + at);
            Manifold.Write(turn.Rotate(Vector3d.UnitY), _step.F, (at + 1) * n + at);
            Manifold.Write(turn.Rotate(Vector3d.UnitZ), _step.F, (at + 2) * n + at);
        }

        return _step;
    }

    private static bool IsIn(int rotation, int state) => state >= rotation && state < rotation + 3;
}
