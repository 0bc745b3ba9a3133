using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using KalmanGen.Generator.Units;

namespace KalmanGen.Cli.Logs;

/// <summary>Where a channel's fields are in a file.</summary>
/// <param name="Channel">The channel.</param>
/// <param name="Columns">The column of each field, or −1 for one that is left out.</param>
/// <param name="Quaternions">For each rotation that is given as a quaternion, its first field and the column of W.</param>
internal sealed record Binding(Channel Channel, int[] Columns, (int Field, int Column)[] Quaternions);

/// <summary>
/// Decides which columns of one file feed which channel. It never guesses: a column that could be meant in two ways is an error.
/// </summary>
internal sealed class ColumnMap(string file, Header header, Channel[] channels, LogSettings settings)
{
    private const int LeftOut = -1;

    // Each line is a symbol, and the words that headings use for it.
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
        var candidates = channels.Select(channel => new Candidate(channel, Array.ConvertAll(channel.Fields, Find))).ToList();
        var chosen = candidates.FindAll(candidate => candidate.IsComplete && candidate.Claims.Any());
        PreferNamedSensors(chosen);
        RefuseSharedColumns(chosen);

        var used = chosen.SelectMany(candidate => candidate.Columns).ToHashSet();
        foreach (var partial in candidates.Where(candidate => !candidate.Claims.All(used.Contains)))
        {
            // Each member of an input holds on its own, so the others may be in other files.
            if (!partial.Channel.IsInput)
                throw Incomplete(partial);
            chosen.Insert(0, partial);
        }

        return chosen.ConvertAll(candidate => Bind(candidate.Channel, candidate.Columns));
    }

    /// <summary>The one column of a name, or null when there is none.</summary>
    public int? Column(string name)
    {
        int[] columns = header.Columns(name);
        if (columns.Length <= 1)
            return columns is [var only] ? only : null;

        string headings = string.Join(" and ", columns.Select(column => $"'{header.Headings[column]}'"));
        throw new CellException($"The columns {headings} could all be '{name}'. Pick one with --map, or rename the others.");
    }

    private static CellException Incomplete(Candidate sensor)
    {
        var absent = sensor.Channel.Fields.Where((_, i) => sensor.Matches[i].Column is null).ToList();
        return new CellException(
            $"There are columns for part of {sensor.Channel.Name}, but none for {string.Join(", ", absent.Select(field => field.Name))}. "
                + $"Name one with --map {absent[0].FullName}=column, or leave it out with --map {absent[0].FullName}=."
        );
    }

    // A sensor that is named, in a heading, in --map or by the file, keeps its columns from those that merely fit them.
    private void PreferNamedSensors(List<Candidate> candidates)
    {
        bool IsNamed(Candidate sensor) =>
            sensor.Matches.Any(match => match is { NamesChannel: true, Column: >= 0 })
            || Names.Same(Path.GetFileNameWithoutExtension(file), sensor.Channel.Name);

        var sensors = candidates.FindAll(candidate => !candidate.Channel.IsInput);
        var reserved = sensors.Where(IsNamed).SelectMany(sensor => sensor.Claims).ToHashSet();
        foreach (var loser in sensors.Where(sensor => !IsNamed(sensor) && reserved.Overlaps(sensor.Claims)))
            candidates.Remove(loser);
    }

    private void RefuseSharedColumns(List<Candidate> candidates)
    {
        var sensors = candidates.Where(candidate => !candidate.Channel.IsInput);
        var claims = sensors.SelectMany(sensor => sensor.Claims, (sensor, column) => (Column: column, sensor.Channel));
        var rivals = claims.GroupBy(claim => claim.Column, claim => claim.Channel).FirstOrDefault(group => group.Count() > 1);
        if (rivals is null)
            return;

        string names = string.Join(" and ", rivals.Select(channel => channel.Name));
        throw new CellException(
            $"The column '{header.Headings[rivals.Key]}' fits {names}, and would be counted more than once. "
                + $"Say which with --map {rivals.First().Fields[0].FullName}=column, or name the columns Sensor.Member."
        );
    }

    private Binding Bind(Channel channel, int[] columns)
    {
        var quaternions = new List<(int Field, int Column)>();
        var present = channel.Fields.Index().Where(entry => columns[entry.Index] != LeftOut).ToList();
        foreach (var (i, field) in present)
            CheckUnit(field, columns[i]);

        foreach (var (i, field) in present)
        {
            bool startsRotation = field.Member.Shape == Shape.Rotation && field.Name.EndsWith('X');
            if (startsRotation && ColumnOfW(columnOfX: columns[i]) is { } w)
                quaternions.Add((i, w));
        }

        return new Binding(channel, columns, [.. quaternions]);
    }

    // The fourth column of a quaternion, if there is one: qw beside qx, q0 before q1, or q3 or q4 after the others.
    private int? ColumnOfW(int columnOfX) =>
        Names.SplitUnit(header.Headings[columnOfX]).Name.Trim() switch
        {
            [.. var stem, '0'] => Column(stem + "3"),
            [.. var stem, '1'] => Column(stem + "0") ?? Column(stem + "4"),
            [.. var stem, '2'] => Column(stem + "1"),
            [.. var stem, _] => Column(stem + "w"),
            _ => null,
        };

    // A mapped column may be in another of the files, and then this one is searched by name.
    private Match Find(Field field)
    {
        // The last --map counts. Its column may be in another of the files, and then the one before it is tried.
        var mappings = settings.Map.FindAll(pair => field.IsNamed(pair.Member));
        foreach (var (member, heading) in Enumerable.Reverse(mappings))
        {
            int? mapped = heading.Length == 0 ? LeftOut : Column(heading);
            if (mapped is not null)
                return new Match(mapped, NamesChannel: Names.Same(member, field.FullName));
        }

        if (Column(field.FullName) is { } qualified)
            return new Match(qualified, NamesChannel: true);

        int? own = mappings.Count > 0 ? null : Column(field.Name);
        bool isFree = own is not null && !IsTakenFrom(field, own.Value);
        return new Match(isFree ? own : null, NamesChannel: false);
    }

    private bool IsTakenFrom(Field field, int column)
    {
        // The clock is no reading, though a known member may be the time.
        if (!field.Member.IsKnown && settings.Time is { } time && column == Column(time))
            return true;

        // A column that --map gives to a member of another name is not also read under its own.
        var mappings = settings.Map.Where(pair => pair.Column.Length > 0 && Column(pair.Column) == column);
        return mappings.Any(pair => !Names.Same(pair.Member.Split('.')[^1], field.Name));
    }

    private void CheckUnit(Field field, int column)
    {
        string? written = header.Units[column];
        if (field.Unit is not { } expected || written is null or "" or "-")
            return;

        var parsed = new Findings().Try(() => UnitParser.Parse(new TextSpec(written, Site: 0)));
        var found = parsed?.Expand(name => UnitWords.TryGetValue(name, out string? symbol) ? Unit.Named(symbol) : null);
        if (found is null || !UnitCatalogue.AreEqual(found, UnitParser.Parse(new TextSpec(expected, Site: 0))))
        {
            throw new CellException(
                $"The column '{header.Headings[column]}' is in '{written}', but {field.FullName} is in '{expected}'. "
                    + "Convert the column, or change the model's unit."
            );
        }
    }

    /// <summary>The column that fits one field.</summary>
    /// <param name="Column">Its index, <see cref="LeftOut"/> if the user has said so, or null if there is none.</param>
    /// <param name="NamesChannel">Whether it was matched as Sensor.Member, and not by the member's name alone.</param>
    private sealed record Match(int? Column, bool NamesChannel);

    /// <summary>A channel that the file may feed, with a match for each of its fields.</summary>
    private sealed record Candidate(Channel Channel, Match[] Matches)
    {
        public bool IsComplete => Matches.All(match => match.Column is not null);

        public int[] Columns => Array.ConvertAll(Matches, match => match.Column ?? LeftOut);

        /// <summary>The columns that it would use up. The known members of a sensor can be shared.</summary>
        public IEnumerable<int> Claims =>
            Columns.Where((column, i) => column != LeftOut && (Channel.IsInput || Channel.Fields[i].IsMeasured));
    }
}
