using System.Globalization;
using System.Reflection;
using KalmanGen.Cli.Commands;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Cli.Hosting;

/// <summary>A property or a field of a model that can be set from the command line.</summary>
internal sealed record Setting(MemberInfo Member, Type Type)
{
    public string Name => Member.Name;

    public object? Get(object model) => Member is PropertyInfo property ? property.GetValue(model) : ((FieldInfo)Member).GetValue(model);

    public void Set(object model, object value)
    {
        (Member as PropertyInfo)?.SetValue(model, value);
        (Member as FieldInfo)?.SetValue(model, value);
    }

    public object Parse(string text)
    {
        if (Type == typeof(Vector3d) && text.Split(',') is [var x, var y, var z])
            return new Vector3d(Tool.Number(x, Name), Tool.Number(y, Name), Tool.Number(z, Name));
        if (Type.IsEnum && Enum.TryParse(Type, text, ignoreCase: true, out object? choice))
            return choice;
        if (Type == typeof(double) || Type == typeof(float))
            return Convert.ChangeType(Tool.Number(text, Name), Type, CultureInfo.InvariantCulture);

        try
        {
            return Convert.ChangeType(text.Replace(',', ' '), Type, CultureInfo.InvariantCulture);
        }
        catch (Exception exception) when (exception is FormatException or OverflowException or InvalidCastException)
        {
            throw ToolException.Usage($"{Name} is of type {Type.Name}, which '{text}' is not.");
        }
    }

    /// <summary>The member as C#, with a new value.</summary>
    public string Declaration(string value)
    {
        bool isInit = (Member as PropertyInfo)?.SetMethod?.ReturnParameter.GetRequiredCustomModifiers().Length > 0;
        string accessors = Member is PropertyInfo ? $" {{ get; {(isInit ? "init" : "set")}; }}" : "";
        return Type == typeof(float) ? $"public float {Name}{accessors} = {value}f;" : $"public double {Name}{accessors} = {value};";
    }
}

/// <summary>Finds a model's settable parameters by name.</summary>
internal sealed class Settings(Type model)
{
    private const BindingFlags Declared =
        BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static | BindingFlags.DeclaredOnly;

    private readonly List<Setting> _all =
    [
        .. Members(model)
            .Select(AsSetting)
            .OfType<Setting>()
            .Where(setting => setting.Type.IsPrimitive || setting.Type.IsEnum || setting.Type == typeof(Vector3d)),
    ];

    public Setting Find(string name)
    {
        var alike = _all.FindAll(setting => setting.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
        return alike.Find(setting => setting.Name == name)
            ?? (
                alike is [var only]
                    ? only
                    : throw ToolException.Usage(
                        Members(model).Any(member => member.Name == name)
                            ? $"{name} cannot be set, because it is constant, computed or not a number."
                            : $"{model.Name} has no parameter '{name}'.{Spelling.Suggest(name, _all.Select(setting => setting.Name))} It has: {string.Join(", ", _all.Select(setting => setting.Name).DefaultIfEmpty("none"))}."
                    )
            );
    }

    public Setting FindReal(string name) =>
        Find(name) is var setting && (setting.Type == typeof(double) || setting.Type == typeof(float))
            ? setting
            : throw ToolException.Usage($"{name} cannot be fitted, because it is not a float or a double.");

    private static IEnumerable<MemberInfo> Members(Type? type) =>
        type is null ? [] : type.GetMembers(Declared).Concat(Members(type.BaseType));

    private static Setting? AsSetting(MemberInfo member) =>
        member switch
        {
            PropertyInfo { CanWrite: true, CanRead: true } property when property.GetIndexParameters().Length == 0 => new(
                property,
                property.PropertyType
            ),
            FieldInfo { IsLiteral: false } and not { IsStatic: true, IsInitOnly: true } when member.Name[0] != '<' => new(
                member,
                ((FieldInfo)member).FieldType
            ),
            _ => null,
        };
}
