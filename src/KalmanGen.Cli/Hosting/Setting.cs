using System.Globalization;
using System.Reflection;
using KalmanGen.Cli.Commands;

namespace KalmanGen.Cli.Hosting;

/// <summary>A property or a field of a model that can be set from the command line.</summary>
internal sealed record Setting(MemberInfo Member, Type Type)
{
    public string Name => Member.Name;

    public object? Get(object model) => Member is PropertyInfo property ? property.GetValue(model) : ((FieldInfo)Member).GetValue(model);

    public void Set(object model, object value)
    {
        if (Member is PropertyInfo property)
            property.SetValue(model, value);
        else
            ((FieldInfo)Member).SetValue(model, value);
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
        string setter = isInit ? "init" : "set";
        string accessors = Member is PropertyInfo ? $" {{ get; {setter}; }}" : "";
        return Type == typeof(float) ? $"public float {Name}{accessors} = {value}f;" : $"public double {Name}{accessors} = {value};";
    }
}
