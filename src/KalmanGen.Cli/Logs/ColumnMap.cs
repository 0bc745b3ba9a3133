using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Cli.Logs;

/// <summary>Where a channel's fields are in a file.</summary>
/// <param name="Channel">The channel.</param>
/// <param name="Columns">The column of each field, or −1 for one that is left out.</param>
/// <param name="Quaternions">For each rotation that is given as a quaternion, its first field and the column of W.</param>
internal sealed record Binding(Channel Channel, int[] Columns, (int Field, int Column)[] Quaternions);

/// <summary>Decides which columns of one file feed which channel. It never guesses: a column that could be meant in two ways is an error.</summary>
internal sealed class ColumnMap(string file, Header header, Channel[] channels, LogSettings settings)
{
    private static readonly Dictionary<string, string> UnitWords = new[]
    {
        "m meter meters metre metres",
        "deg degree degrees",
        "rad radian radians",
        "s sec second seconds",
    }
        .Select(words => words.Split(' '))
        .SelectMany(words => words.Skip(1).Select(word => (word, words[0])))
        .ToDictionary(StringComparer.OrdinalIgnoreCase);

    public static string TruthName(string state) => "true_" + state;

    public List<Binding> Bind()
    {
        var found = channels.Select(channel => (Channel: channel, Matches: Array.ConvertAll(channel.Fields, Match))).ToList();
        bool Feeds(Channel channel, int i) => channel.Number < 0 || channel.Fields[i].IsMeasured;
        IEnumerable<int> Claims((Channel Channel, (int? Column, bool IsExplicit)[] Matches) entry) =>
            entry.Matches.Where((match, i) => match.Column >= 0 && Feeds(entry.Channel, i)).Select(match => match.Column!.Value);

        // A sensor that is named, in a heading, in --map or by the file, keeps its columns from those that merely fit them.
        var complete = found.FindAll(entry => entry.Matches.All(match => match.Column is not null) && Claims(entry).Any());
        var named = complete.FindAll(entry =>
            entry.Channel.Number >= 0
            && (
                entry.Matches.Any(match => match is { IsExplicit: true, Column: >= 0 })
                || Names.Same(Path.GetFileNameWithoutExtension(file), entry.Channel.Name)
            )
        );
        complete.RemoveAll(entry =>
            entry.Channel.Number >= 0 && !named.Contains(entry) && Claims(entry).Intersect(named.SelectMany(Claims)).Any()
        );
        foreach (
            var rivals in complete
                .Where(entry => entry.Channel.Number >= 0)
                .SelectMany(entry => Claims(entry).Select(column => (column, entry.Channel.Name)))
                .GroupBy(claim => claim.column, claim => claim.Name)
                .Where(group => group.Count() > 1)
        )
        {
            throw new CellException(
                $"The column '{header.Headings[rivals.Key]}' fits {string.Join(" and ", rivals)}, and would be counted more than once. "
                    + $"Say which with --map {rivals.First()}.{Array.Find(channels, channel => channel.Name == rivals.First())!.Fields[0].Name}=column, or name the columns Sensor.Member."
            );
        }

        var used = complete.SelectMany(entry => entry.Matches.Select(match => match.Column ?? -1)).ToHashSet();
        foreach (var (channel, matches) in found.Where(entry => Claims(entry).Any(column => !used.Contains(column))))
        {
            // Each member of an input holds on its own, so the others may be in other files.
            if (channel.Number < 0)
            {
                complete.Insert(0, (channel, Array.ConvertAll(matches, match => match with { Column = match.Column ?? -1 })));
                continue;
            }

            var absent = channel.Fields.Where((_, i) => matches[i].Column is null).ToList();
            throw new CellException(
                $"There are columns for part of {channel.Name}, but none for {string.Join(", ", absent.Select(field => field.Name))}. "
                    + $"Name one with --map {absent[0].FullName}=column, or leave it out with --map {absent[0].FullName}=."
            );
        }

        return complete.ConvertAll(entry => Bind(entry.Channel, Array.ConvertAll(entry.Matches, match => match.Column!.Value)));
    }

    /// <summary>The one column of a name, or null when there is none.</summary>
    public int? Column(string name) =>
        header.Columns(name) switch
        {
            [] => null,
            [var only] => only,
            var several => throw new CellException(
                $"The columns {string.Join(" and ", several.Select(i => $"'{header.Headings[i]}'"))} could all be '{name}'. Pick one with --map, or rename the others."
            ),
        };

    private Binding Bind(Channel channel, int[] columns)
    {
        foreach (var (field, column) in channel.Fields.Zip(columns).Where(pair => pair.Second >= 0))
            CheckUnit(field, column);

        var quaternions = channel
            .Fields.Index()
            .Where(field => field.Item.Member.Shape == Shape.Rotation && field.Item.Name.EndsWith('X') && columns[field.Index] >= 0)
            .Select(field => (field.Index, Column: ScalarPart(Names.SplitUnit(header.Headings[columns[field.Index]]).Name.Trim())));
        return new(channel, columns, [.. quaternions.Where(quaternion => quaternion.Column >= 0)]);
    }

    // The fourth column of a quaternion whose X is in the named one: qw beside qx, q0 before q1, or q3 or q4 after the others. −1 when there is none.
    private int ScalarPart(string x) =>
        x switch
        {
            [.. var stem, '0'] => Column(stem + "3"),
            [.. var stem, '1'] => Column(stem + "0") ?? Column(stem + "4"),
            [.. var stem, '2'] => Column(stem + "1"),
            [.. var stem, _] => Column(stem + "w"),
            _ => null,
        } ?? -1;

    // A mapped column may be in another of the files, and then this one is searched by name.
    private (int? Column, bool IsExplicit) Match(Field field)
    {
        foreach (var (member, column) in settings.Map.Where(pair => field.IsNamed(pair.Member)).Reverse())
        {
            if ((column.Length == 0 ? -1 : Column(column)) is { } mapped)
                return (mapped, Names.Same(member, field.FullName));
        }

        if (Column(field.FullName) is { } qualified)
            return (qualified, true);

        // A column that --map gives to a member of another name is not also read under its own.
        int? own = settings.Map.Exists(pair => field.IsNamed(pair.Member)) ? null : Column(field.Name);

        // Nor is the clock a reading, though a known member may be the time.
        own = !field.Member.IsKnown && settings.Time is { } time && own == Column(time) ? null : own;
        return (
            settings.Map.Exists(pair =>
                pair.Column.Length > 0 && Column(pair.Column) == own && !Names.Same(pair.Member.Split('.')[^1], field.Name)
            )
                ? null
                : own,
            false
        );
    }

    private void CheckUnit(Field field, int column)
    {
        if (field.Unit is not { } expected || header.Units[column] is not ({ Length: > 0 } and not "-" and var written))
            return;

        var found = new Findings()
            .Try(() => UnitParser.Parse(new(written, 0)))
            ?.Expand(name => UnitWords.TryGetValue(name, out string? symbol) ? Unit.Named(symbol) : null);
        if (found is null || !UnitCatalogue.AreEqual(found, UnitParser.Parse(new(expected, 0))))
        {
            throw new CellException(
                $"The column '{header.Headings[column]}' is in '{written}', but {field.FullName} is in '{expected}'. Convert the column, or change the model's unit."
            );
        }
    }
}
