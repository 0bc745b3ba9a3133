namespace KalmanGen.Json;

/// <summary>What the values of this library need of a serializer that knows nothing of their converters.</summary>
internal static class Serialization
{
    /// <summary>
    /// A serializer that finds no setter on a struct gives its default value without a word: the identity, or Applied. The build for
    /// netstandard2.1 has no converters, so these structs have setters, which the compiler lets no program call.
    /// </summary>
    public const string SetterIsForSerializers = "This setter is only for serializers.";
}
