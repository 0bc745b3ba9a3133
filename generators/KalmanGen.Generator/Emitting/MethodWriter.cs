using System.Text.RegularExpressions;
using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Emitting;

/// <summary>Writes methods of any length, splitting one that the JIT would refuse to optimise into parts that share arrays.</summary>
internal sealed class MethodWriter
{
    private const int MaxCost = 2400;

    private int _parts;

    public int SpilledNumbers { get; private set; }

    public int SpilledConditions { get; private set; }

    /// <summary>Writes one method.</summary>
    /// <param name="code">Where to write.</param>
    /// <param name="header">Its declaration.</param>
    /// <param name="parameters">Its parameters, as type and name.</param>
    /// <param name="aliases">Locals that the statements may use, as name and value. Only those in use are declared.</param>
    /// <param name="body">Its statements.</param>
    public void Write(
        CodeWriter code,
        string header,
        (string Type, string Name)[] parameters,
        (string Name, string Value)[] aliases,
        Statements body
    )
    {
        void Method(string declaration, List<CodeLine> lines) => code.Block(declaration, () =>
            {
                string text = string.Join("\n", lines.Select(line => line.Text));
                code.Lines(
                    aliases
                        .Where(alias => Regex.IsMatch(text, $@"(?<![\w.]){alias.Name}[\[,]"))
                        .Select(alias => $"double[] {alias.Name} = {alias.Value};")
                );
                lines.ForEach(line => (line.Text.Length == 0 ? code.Gap : (Action)(() => code.Line(line.Text)))());
            });

        var all = body.Write(new Namer([.. parameters.Select(parameter => parameter.Name), .. aliases.Select(alias => alias.Name)]));
        if (all.Sum(line => line.Cost) <= MaxCost)
        {
            Method(header, all);
            return;
        }

        var parts = Split(Spilled(body)).ConvertAll(lines => (Name: "Part" + Invariant.Text(++_parts), Lines: lines));
        code.Block(header, () =>
            code.Lines(parts.Select(part => $"{part.Name}({string.Join(", ", parameters.Select(parameter => parameter.Name))});"))
        );
        foreach (var (name, lines) in parts)
        {
            Method(
                $"private void {name}({string.Join(", ", parameters.Select(parameter => $"{parameter.Type} {parameter.Name}"))})",
                lines
            );
        }
    }

    private static List<List<CodeLine>> Split(List<CodeLine> lines)
    {
        var parts = new List<List<CodeLine>>();
        int cost = MaxCost;
        foreach (var line in lines)
        {
            if ((cost += line.Cost) > MaxCost / 2)
            {
                parts.Add([]);
                cost = line.Cost;
            }

            parts[parts.Count - 1].Add(line);
        }

        return parts;
    }

    // A float is kept in a double without loss, and whoever reads it in a part rounds as the field or buffer demands.
    private List<CodeLine> Spilled(Statements body)
    {
        int numbers = 0,
            conditions = 0;
        var lines = body.Write(new Namer(), node =>
            node.Kind == ValueKind.Boolean ? CSharp.Element("_conditions", conditions++) : CSharp.Element("_numbers", numbers++)
        );
        (SpilledNumbers, SpilledConditions) = (Math.Max(SpilledNumbers, numbers), Math.Max(SpilledConditions, conditions));
        return lines;
    }
}
