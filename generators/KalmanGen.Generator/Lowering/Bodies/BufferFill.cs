using KalmanGen.Generator.Algebra;

namespace KalmanGen.Generator.Lowering.Bodies;

/// <summary>A run-time buffer and the formulas of its entries. The buffer starts out as zeros.</summary>
/// <param name="buffer">Where it is found.</param>
/// <param name="entries">Its entries, row by row.</param>
/// <param name="alias">The local through which a step writes it, if it has one.</param>
internal sealed class BufferFill(Slot buffer, IReadOnlyList<Expr> entries, string? alias = null)
{
    // From this many numbers on, a table is less code than a store for each.
    private const int MinTableEntries = 12;

    // A vector loop over the whole buffer beats single stores when at least this many entries vary, and a quarter of all.
    private const int MinAffineEntries = 32;

    private readonly Slot _target = alias is null ? buffer : new AliasSlot(alias, buffer);
    private readonly Lazy<AffineForm?> _affine = new(() => FindAffine(buffer, entries));

    public IReadOnlyList<Expr> Entries => entries;

    /// <summary>Whether a <see cref="BlockFill"/> writes the entries that vary.</summary>
    public bool IsWrittenInBlocks { get; init; }

    /// <summary>The arrays that the class has to declare for it.</summary>
    public IEnumerable<(string Name, int Length)> Arrays =>
        !IsWrittenInBlocks && _affine.Value is { } affine ? [(affine.Start.Name, entries.Count), (affine.Slope.Name, entries.Count)] : [];

    /// <summary>Writes the entries that stay as they are until the model is set again.</summary>
    public void WriteFixed(ProcedureBuilder body)
    {
        if (!IsWrittenInBlocks && _affine.Value is { } affine)
        {
            new BufferFill(affine.Start, affine.StartEntries).WriteFixed(body);
            new BufferFill(affine.Slope, affine.SlopeEntries).WriteFixed(body);
        }

        var indices = IndicesOf(entry => entry.Variability <= Variability.Parameter && !entry.IsZero);
        var numbers = indices.FindAll(i => entries[i].Op == Op.Number);
        if (numbers.Count >= MinTableEntries)
        {
            body.Add(new StoreTable(buffer, numbers.ConvertAll(i => (i, entries[i].Value!.Value))));
            indices.RemoveAll(i => entries[i].Op == Op.Number);
        }

        Write(body, buffer, indices);
    }

    /// <summary>Writes the entries that change from call to call.</summary>
    public void WriteVarying(ProcedureBuilder body)
    {
        if (IsWrittenInBlocks)
            return;

        if (_affine.Value is { } affine)
            body.Add(new StoreAffine(_target, affine.Start, affine.Scale, affine.Slope));
        else
            Write(body, _target, IndicesOf(Varies));
    }

    public void WriteNonzero(ProcedureBuilder body) => Write(body, _target, IndicesOf(entry => !entry.IsZero));

    public void WriteAll(ProcedureBuilder body) => Write(body, _target, IndicesOf(_ => true));

    private static bool Varies(Expr value) => value.Variability > Variability.Parameter;

    // Finds a full matrix such as I + A·dt, which is start + scale·slope for one scale that varies.
    private static AffineForm? FindAffine(Slot buffer, IReadOnlyList<Expr> entries)
    {
        var varying = entries.Where(Varies).ToList();
        if (varying.Count < Math.Max(MinAffineEntries, entries.Count / 4))
            return null;
        if (Traversal.Symbols(varying).Where(Varies).ToList() is not [var scale])
            return null;
        if (!Differentiator.AreAffine(varying, [scale]) || new Grouping([scale]).SumsUnscaledVariable(varying))
            return null;

        var atZero = Traversal.Substitution([scale], [scale.Pool.Zero]);
        string stem = "_" + Label(buffer);
        return new AffineForm(
            scale,
            new NamedSlot(stem + "Start"),
            [.. entries.Select(atZero)],
            new NamedSlot(stem + "Slope"),
            Differentiator.Jacobian(entries, [scale]).Entries
        );
    }

    // One word for a buffer, such as Sensors0H.
    private static string Label(Slot slot) =>
        slot switch
        {
            MemberSlot member => Label(member.Owner) + member.Name,
            ElementSlot element => Label(element.Array) + Invariant.Text(element.Index),
            _ => ((NamedSlot)slot).Name,
        };

    private List<int> IndicesOf(Func<Expr, bool> isWanted) => [.. Enumerable.Range(0, entries.Count).Where(i => isWanted(entries[i]))];

    private void Write(ProcedureBuilder body, Slot target, List<int> indices)
    {
        foreach (int i in indices)
            body.Store(target[i], entries[i]);
    }

    private sealed record AffineForm(
        Expr Scale,
        NamedSlot Start,
        IReadOnlyList<Expr> StartEntries,
        NamedSlot Slope,
        IReadOnlyList<Expr> SlopeEntries
    );
}
