namespace KalmanGen.Cli.Logs;

/// <summary>One row of a log. Its arrays are reused for the next row of its file.</summary>
internal sealed class Row(string file, (int Number, double[] Values)[] samples, double[]? truth)
{
    public string File { get; } = file;

    public int Line { get; set; }

    /// <summary>Seconds, exactly as written.</summary>
    public decimal Time { get; set; }

    /// <summary>The value of the --by column, or an empty string.</summary>
    public string Track { get; set; } = "";

    /// <summary>The values of each channel that the file has, the input first. NaN is missing.</summary>
    public (int Number, double[] Values)[] Samples { get; } = samples;

    /// <summary>The true state, where the file has all of it.</summary>
    public double[]? Truth { get; } = truth;

    public Row Copy() =>
        new(File, Array.ConvertAll(Samples, sample => (sample.Number, sample.Values.ToArray())), Truth?.ToArray())
        {
            Line = Line,
            Time = Time,
            Track = Track,
        };

    /// <summary>Whether the row gives every member of the input.</summary>
    public bool HasWholeInput => Array.Exists(Samples, sample => sample.Number < 0 && !Array.Exists(sample.Values, double.IsNaN));

    /// <summary>The values of an input, of which some may be missing but none infinite.</summary>
    public double[] CheckedInput(double[] values) =>
        Array.Exists(values, double.IsInfinity) ? throw Fault("An input is infinite.") : values;

    public ToolException Fault(string message) => ToolException.InLog(File, Line, message);
}
