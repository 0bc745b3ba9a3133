using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>
/// Keeps apart symbols that share a name, such as a state X and a known member X. The state keeps its name, and the others are written
/// as a method would reach them: u.X, z.X and this.X. Only the identity matrix takes its name from a state, which is then x.I.
/// </summary>
internal sealed class DistinctNames
{
    private readonly HashSet<string> _taken = [];
    private readonly Dictionary<Expr, Expr> _renamed = [];

    /// <summary>The items of one section, with no name that has two meanings.</summary>
    /// <param name="items">The items.</param>
    /// <param name="model">The model.</param>
    /// <param name="notation">The symbols of its whole vectors and rotations.</param>
    /// <param name="sample">The members of the input or the reading that the section can use.</param>
    /// <param name="samplePrefix">What goes before their names.</param>
    public static List<Item> Apply(
        IReadOnlyList<Item> items,
        BoundModel model,
        BlockNotation notation,
        IEnumerable<Variable> sample,
        string samplePrefix
    )
    {
        var names = new DistinctNames();
        var variables = model.Variables;
        if (CanHaveBlocks(model))
            names._taken.Add(GeometricNotation.Identity);

        names.Claim(variables.State.Symbols.Concat(notation.State), "x.");
        names.Claim([variables.Dt.Symbol], "step.");
        names.Claim(sample.Select(member => member.Symbol).Concat(notation.Sample), samplePrefix);
        names.Claim(variables.Parameters.Select(parameter => parameter.Symbol).Concat(notation.Parameters), "this.");
        foreach (var abbreviation in items.OfType<Abbreviation>())
            names.ClaimAbbreviation(abbreviation.Symbol);

        var rename = Traversal.Substitution(names._renamed.Keys, names._renamed.Values);
        return [.. items.Select(item => item.Map(rename))];
    }

    private static bool CanHaveBlocks(BoundModel model)
    {
        var mappings = model.Sensors.Select(sensor => sensor.Mapping).Append(model.Dynamics.Mapping);
        var structs = model.Sensors.Select(sensor => sensor.Variables).Append(model.Variables.State).Append(model.Variables.Input);
        var members = structs.SelectMany(entries => NamedValue.MembersOf(entries.Vector));
        return mappings.Any(mapping => mapping.Blocks is not null) || members.Any(member => member.Value.IsGeometric);
    }

    private void Claim(IEnumerable<Expr> symbols, string prefix)
    {
        foreach (var symbol in symbols)
        {
            if (!_taken.Add(symbol.Name))
                Rename(symbol, prefix + symbol.Name);
        }
    }

    private void ClaimAbbreviation(Expr symbol)
    {
        string name = symbol.Name;
        while (!_taken.Add(name))
            name += "_";
        if (name != symbol.Name)
            Rename(symbol, name);
    }

    private void Rename(Expr symbol, string name) =>
        _renamed[symbol] = symbol.Pool.Symbol(name, symbol.Variability, symbol.Kind, symbol.Value);
}
