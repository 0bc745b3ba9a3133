using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Emitting;

/// <summary>How each kind of value is declared in C#. A new kind needs a row here, and its operations in the printers.</summary>
internal static class ValueTypes
{
    private static readonly Dictionary<ValueKind, (string Type, string SpillArray)> Table = new()
    {
        [ValueKind.Double] = ("double", "_numbers"),
        [ValueKind.Single] = ("float", "_singles"),
        [ValueKind.Boolean] = ("bool", "_conditions"),
        [ValueKind.Vector] = ("KG::Vector3d", "_vectors"),
        [ValueKind.Rotation] = ("KG::Rotation", "_rotations"),
        [ValueKind.Matrix] = ("Rt::Matrix3", "_blocks"),
    };

    public static string Of(ValueKind kind) => Table[kind].Type;

    /// <summary>The field through which the parts of a split method pass such values.</summary>
    public static string SpillArray(ValueKind kind) => Table[kind].SpillArray;
}
