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

    public Row Copy() => new(File, Array.ConvertAll(Samples, sample => (sample.Number, sample.Values.ToArray())), Truth?.ToArray()) { Line = Line, Time = Time, Track = Track };

    /// <summary>Takes an input into the one that is held. A missing member keeps its last value.</summary>
    public void HoldInput(double[] values, double[] held)
    {
        for (int i = 0; i < held.Length; i++)
            held[i] = double.IsInfinity(values[i]) ? throw Fault("An input is infinite.") : double.IsNaN(values[i]) ? held[i] : values[i];
    }

    public ToolException Fault(string message) => ToolException.InLog(File, Line, message);
}
