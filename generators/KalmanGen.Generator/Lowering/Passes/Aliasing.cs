namespace KalmanGen.Generator.Lowering.Passes;

/// <summary>Declares the aliases that a procedure uses at its top. It follows splitting, so that each part has its own.</summary>
internal static class Aliasing
{
    public static Procedure Run(Procedure procedure)
    {
        var read = procedure.Statements.SelectMany(procedure.InputsOf).Select(input => procedure.Inputs[input].Slot);
        var written = procedure.Statements.SelectMany(statement => statement.Slots);
        var arrays = read.Concat(written).Select(slot => slot is ElementSlot element ? element.Array : slot);
        var aliases = arrays.OfType<AliasSlot>().Distinct().ToList();
        return procedure with
        {
            Statements = [.. aliases.Select(alias => new DeclareAlias(alias)), .. procedure.Statements],
            ReservedNames = [.. procedure.ReservedNames, .. aliases.Select(alias => alias.Name)],
            Parts = [.. procedure.Parts.Select(Run)],
        };
    }
}
