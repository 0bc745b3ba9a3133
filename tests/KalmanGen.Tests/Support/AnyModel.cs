using System.Globalization;
using System.Reflection;

namespace KalmanGen.Tests.Support;

/// <summary>Drives any model through its public generated members, by reflection.</summary>
internal sealed class AnyModel
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    private delegate object FromCovariance<TModel, TState>(TModel model, TState state, ReadOnlySpan<double> covariance);

    public AnyModel(Type type, params IEnumerable<KeyValuePair<string, double>> parameters)
    {
        Instance = Activator.CreateInstance(type, nonPublic: true)!;
        foreach (var (name, value) in parameters)
            type.GetProperty(name)!.SetValue(Instance, value);
    }

    public object Instance { get; }

    public Type Type => Instance.GetType();

    public Type FilterType => Type.Assembly.GetType(Type.FullName + "Filter", throwOnError: true)!;

    public Type StateType => Structs<StateAttribute>().Single();

    public Type? InputType => Structs<InputAttribute>().SingleOrDefault();

    public Type[] SensorTypes => Structs<MeasurementAttribute>();

    public Derivation Derivation => (Derivation)Type.GetProperty("Derivation")!.GetValue(null)!;

    public static int Size(Type? type) => type?.GetFields(Members).Length ?? 0;

    /// <summary>Fills a struct's members in order. A rotation takes the three entries of its rotation vector.</summary>
    public static object Pack(Type type, IEnumerable<double> values) => Take(type, new Queue<double>(values));

    public static Vec Unpack(object value) =>
        value switch
        {
            IConvertible number => V(number.ToDouble(CultureInfo.InvariantCulture)),
            Rotation rotation => Unpack(rotation.ToRotationVector()),
            _ => V([.. value.GetType().GetFields(Members).SelectMany(field => Unpack(field.GetValue(value)!))]),
        };

    /// <summary>Calls the overload that takes these arguments, by value or by <c>in</c>.</summary>
    public static object? Call(object target, string name, params object[] arguments) =>
        target
            .GetType()
            .GetMethods(Members)
            .Single(method =>
                method.Name == name
                && method
                    .GetParameters()
                    .Select(p => p.ParameterType.GetElementType() ?? p.ParameterType)
                    .SequenceEqual(arguments.Select(a => a.GetType()))
            )
            .Invoke(target, BindingFlags.DoNotWrapExceptions, null, arguments, null);

    public object[] Input(Vec? u) => InputType is null ? [] : [Pack(InputType, u ?? V())];

    public DiscreteModel Discretize(double dt) => (DiscreteModel)Call(Instance, "Discretize", dt)!;

    public DiscreteModel Linearize(Vec x, double dt, Vec? u = null) =>
        (DiscreteModel)Call(Instance, "Linearize", [Pack(StateType, x), .. Input(u), dt])!;

    public Mat Jacobian(Vec x, Vec z, int sensor = 0) => (Mat)Call(Instance, "Jacobian", Pack(StateType, x), Pack(SensorTypes[sensor], z))!;

    public AnyFilter Filter(Vec x, Mat p) =>
        new(
            this,
            typeof(AnyModel)
                .GetMethod(nameof(Create), Members)!
                .MakeGenericMethod(Type, StateType)
                .Invoke(this, BindingFlags.DoNotWrapExceptions, null, [Pack(StateType, x), p.ToRowMajorArray()], null)!
        );

    /// <summary>A filter at the prior that the model declares.</summary>
    public AnyFilter Filter() => new(this, Activator.CreateInstance(FilterType, Instance)!);

    private static object Take(Type type, Queue<double> values)
    {
        if (type == typeof(Rotation))
            return Rotation.FromRotationVector((Vector3d)Take(typeof(Vector3d), values));
        if (type.IsPrimitive)
            return Convert.ChangeType(values.TryDequeue(out double number) ? number : 0, type, CultureInfo.InvariantCulture);

        object value = Activator.CreateInstance(type)!;
        foreach (var field in type.GetFields(Members).TakeWhile(_ => values.Count > 0))
            field.SetValue(value, Take(field.FieldType, values));
        return value;
    }

    private object Create<TModel, TState>(TState state, double[] covariance) =>
        FilterType.GetMethod("FromCovariance")!.CreateDelegate<FromCovariance<TModel, TState>>()((TModel)Instance, state, covariance);

    private Type[] Structs<TAttribute>() => [.. Type.GetNestedTypes(Members).Where(type => type.IsDefined(typeof(TAttribute)))];
}

internal sealed record AnyFilter(AnyModel Model, object Instance)
{
    public Vec State => AnyModel.Unpack(Get("State"));

    public Vec StdDev => AnyModel.Unpack(Get("StdDev"));

    public Mat Covariance => ((CovarianceView)Get("Covariance")).ToMatrix();

    /// <summary>The estimate, bit for bit.</summary>
    public long[] Bits => [.. State.Concat(Covariance.Enumerate()).Select(BitConverter.DoubleToInt64Bits)];

    public void Predict(double dt, Vec? u = null) => AnyModel.Call(Instance, "Predict", [dt, .. Model.Input(u)]);

    public bool TryPredict(double dt, Vec? u = null) => (bool)AnyModel.Call(Instance, "TryPredict", [dt, .. Model.Input(u)])!;

    public UpdateResult Update(Vec z, int sensor = 0) => (UpdateResult)With("Update", z, sensor);

    public UpdateResult Score(Vec z, int sensor = 0) => (UpdateResult)With("Score", z, sensor);

    public Innovation Innovation(Vec z, int sensor = 0) => (Innovation)With("Innovation", z, sensor);

    private object With(string method, Vec z, int sensor) => AnyModel.Call(Instance, method, AnyModel.Pack(Model.SensorTypes[sensor], z))!;

    private object Get(string property) => Instance.GetType().GetProperty(property)!.GetValue(Instance)!;
}
