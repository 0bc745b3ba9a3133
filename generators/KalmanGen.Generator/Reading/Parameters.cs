using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Reading;

/// <summary>Keeps the list of a model's parameters.</summary>
internal static class Parameters
{
    /// <summary>Adds a parameter under a name that is free.</summary>
    public static ParameterSpec Add(List<ParameterSpec> all, ParameterSpec parameter)
    {
        all.Add(parameter with { Name = FreeName(all, parameter.Name) });
        return AddRest(all, all.Count - 1);
    }

    /// <summary>Gives a 64-bit integer a second parameter, for what a double leaves of it.</summary>
    public static ParameterSpec AddRest(List<ParameterSpec> all, int index)
    {
        var parameter = all[index];
        if (!parameter.Type.IsWide())
            return parameter;

        string name = FreeName(all, parameter.Name + "_rest");
        all[index] = parameter with { Rest = name };
        all.Add(new(name, parameter.Type, parameter.Code, null, null) { RestOf = parameter.Name });
        return all[index];
    }

    private static string FreeName(List<ParameterSpec> all, string name)
    {
        while (all.Exists(known => known.Name == name))
            name += "_";
        return name;
    }
}
