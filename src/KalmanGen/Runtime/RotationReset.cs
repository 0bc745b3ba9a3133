using KalmanGen.Kernels;

namespace KalmanGen.Runtime;

/// <summary>
/// After a correction δ has been turned into a rotation, the error is measured from the new attitude. To first order it is
/// the old error times the right Jacobian of δ, so P goes through that matrix.
/// </summary>
internal sealed class RotationReset
{
    private readonly Space _state;
    private readonly StepMatrices _step;

    public RotationReset(ModelLayout layout)
    {
        _state = layout.State;
        var all = Enumerable.Range(0, _state.Size);
        bool Together(int i, int j) => i == j || _state.Rotations.Any(at => Math.Min(i, j) >= at && Math.Max(i, j) < at + 3);

        _step = new(layout, new(string.Join(' ', all.Select(i => string.Concat(all.Select(j => Together(i, j) ? 'x' : '.'))))), new("."));
        foreach (int i in all)
            _step.F[i * (_state.Size + 1)] = 1;
    }

    public void Apply(CovarianceKernel covariance, double[] correction)
    {
        foreach (int at in _state.Rotations)
        {
            var turn = Space.Vector(correction, at);
            double square = turn.LengthSquared(), half = Elementary.SincRoot(square / 4), first = half * half / 2;
            double second = square < Series.Radius * Series.Radius ? Series.Odd3(square) : (1 - Elementary.SincRoot(square)) / square;

            // Row i of I − first·[δ]× + second·[δ]×².
            for (int i = 0; i < 3; i++)
            {
                var axis = i == 0 ? Vector3d.UnitX : i == 1 ? Vector3d.UnitY : Vector3d.UnitZ;
                var once = Vector3d.Cross(turn, axis);
                Space.Write(axis + first * once + second * Vector3d.Cross(turn, once), _step.F, (at + i) * _state.Size + at);
            }
        }

        if (covariance.Predict(_step))
            covariance.Commit();
    }
}
