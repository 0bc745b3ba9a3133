namespace KalmanGen.Tests.Support;

/// <summary>Rotations as matrices, by the closed forms that a derivation states. The library works on quaternions instead.</summary>
internal static class RotationMatrices
{
    public static Mat Skew(Vec v) => M([0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]);

    /// <summary>Rodrigues' formula.</summary>
    public static Mat Exp(Vec v)
    {
        double angle = v.L2Norm();
        var skew = Skew(v);
        return angle == 0 ? Eye(3) : Eye(3) + Math.Sin(angle) / angle * skew + (1 - Math.Cos(angle)) / (angle * angle) * skew * skew;
    }

    public static Vec Log(Mat rotation)
    {
        var antisymmetric = (rotation - rotation.Transpose()) / 2;
        var sineTimesAxis = V(antisymmetric[2, 1], antisymmetric[0, 2], antisymmetric[1, 0]);
        double angle = Math.Atan2(sineTimesAxis.L2Norm(), (rotation.Trace() - 1) / 2);
        return angle * sineTimesAxis.Normalize(2);
    }

    public static Mat RightJacobian(Vec v)
    {
        double angle = v.L2Norm();
        if (angle == 0)
            return Eye(3);

        var skew = Skew(v);
        return Eye(3) - (1 - Math.Cos(angle)) / (angle * angle) * skew + (angle - Math.Sin(angle)) / Math.Pow(angle, 3) * skew * skew;
    }

    public static Mat OfQuaternion(double real, Vec vector) => Exp(2 * Math.Atan2(vector.L2Norm(), real) * vector.Normalize(2));

    public static (double Real, Vec Vector) Quaternion(Mat rotation)
    {
        var vector = Log(rotation);
        double half = vector.L2Norm() / 2;
        return (Math.Cos(half), Math.Sin(half) * vector.Normalize(2));
    }
}
