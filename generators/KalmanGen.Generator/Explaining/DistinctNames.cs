using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>
/// Keeps apart symbols that share a name, such as a state X and a known member X. The state keeps its name, and the others are written
/// as a method would reach them: u.X, z.X and this.X.
/// </summary>
internal static class DistinctNames
{
    /// <summary>The items of one section, with no name that has two meanings.</summary>
    /// <param name="items">The items.</param>
    /// <param name="variables">The model's symbols.</param>
    /// <param name="sample">The members of the input or the reading that the section can use.</param>
    /// <param name="samplePrefix">What goes before their names.</param>
    public static List<Item> Apply(IReadOnlyList<Item> items, Variables variables, IEnumerable<Variable> sample, string samplePrefix)
    {
        var taken = new HashSet<string>(variables.State.Names);
        var old = new List<Expr>();
        var renamed = new List<Expr>();
        void Claim(Expr symbol, string otherName)
        {
            if (taken.Add(symbol.Name))
                return;

            old.Add(symbol);
            renamed.Add(symbol.Pool.Symbol(otherName, symbol.Variability, symbol.Kind, symbol.Value));
        }

        Claim(variables.Dt.Symbol, "step.dt");
        foreach (var member in sample)
            Claim(member.Symbol, samplePrefix + member.Name);
        foreach (var parameter in variables.Parameters)
            Claim(parameter.Symbol, "this." + parameter.Name);
        foreach (var abbreviation in items.OfType<Abbreviation>())
            Claim(abbreviation.Symbol, abbreviation.Symbol.Name + "_");

        var rename = Traversal.Substitution(old, renamed);
        return old.Count == 0
            ? [.. items]
            :
            [
                .. items.Select(item =>
                    item switch
                    {
                        Equation equation => equation with { Value = equation.Value.Map(rename) },
                        Abbreviation abbreviation => new Abbreviation(rename(abbreviation.Symbol), rename(abbreviation.Value)),
                        _ => item,
                    }
                ),
            ];
    }
}
