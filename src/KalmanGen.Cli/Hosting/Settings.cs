using System.Reflection;
using KalmanGen.Generator.Diagnostics;

namespace KalmanGen.Cli.Hosting;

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
        if (alike.Find(setting => setting.Name == name) is { } exact)
            return exact;
        if (alike is [var only])
            return only;
        if (Members(model).Any(member => member.Name == name))
            throw ToolException.Usage($"{name} cannot be set, because it is constant, computed or not a number.");

        var names = _all.ConvertAll(setting => setting.Name);
        string listing = string.Join(", ", names.DefaultIfEmpty("none"));
        throw ToolException.Usage($"{model.Name} has no parameter '{name}'.{Spelling.Suggest(name, names)} It has: {listing}.");
    }

    public Setting FindReal(string name)
    {
        var setting = Find(name);
        bool isReal = setting.Type == typeof(double) || setting.Type == typeof(float);
        return isReal ? setting : throw ToolException.Usage($"{name} cannot be fitted, because it is not a float or a double.");
    }

    private static IEnumerable<MemberInfo> Members(Type? type) =>
        type is null ? [] : type.GetMembers(Declared).Concat(Members(type.BaseType));

    private static Setting? AsSetting(MemberInfo member)
    {
        if (member is PropertyInfo { CanWrite: true, CanRead: true } property && property.GetIndexParameters().Length == 0)
            return new Setting(property, property.PropertyType);
        if (member is not FieldInfo field)
            return null;

        bool isConstant = field.IsLiteral || (field.IsStatic && field.IsInitOnly);
        bool isCompilerMade = field.Name.StartsWith('<');
        return isConstant || isCompilerMade ? null : new Setting(field, field.FieldType);
    }
}
