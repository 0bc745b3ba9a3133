using MathNet.Numerics.LinearAlgebra;

namespace KalmanGen.Fitting;

/// <summary>The cost at a step to either side of a point, with the step sized so that it rises by a set amount.</summary>
/// <param name="Step">The step.</param>
/// <param name="Ahead">The point one step on.</param>
/// <param name="Behind">The point one step back.</param>
/// <param name="Rise">The second difference of the cost.</param>
internal sealed record Probe(Vector<double> Step, Point Ahead, Point Behind, double Rise)
{
    private const int MaxResizings = 60;

    // One resizing trusts the parabola no further than this.
    private const double LargestResizing = 16;

    /// <summary>Resizes a step, up to <paramref name="longest"/> times its length and a factor of e in positive parameters.</summary>
    public static Probe Along(Landscape landscape, Point centre, Vector<double> step, double longest)
    {
        longest = Math.Min(longest, 1 / landscape.LogarithmicLength(step));
        double length = Math.Min(1, longest);
        for (int i = 1; ; i++)
        {
            var ahead = landscape.Evaluate(centre.At + length * step);
            var behind = landscape.Evaluate(centre.At - length * step);
            double rise = (ahead.Cost - centre.Cost) + (behind.Cost - centre.Cost);
            double share = Math.Abs(rise) / landscape.Rise;
            if (share is >= 0.5 and <= 2 || (share < 1 && length >= longest) || i == MaxResizings)
                return new(length * step, ahead, behind, rise);

            // A step that was too long bounds the later ones, so a cost that is no parabola cannot keep the search swinging.
            if (share > 1)
                longest = length / Math.Sqrt(2);
            length = Math.Min(longest, length * Math.Clamp(1 / Math.Sqrt(share), 1 / LargestResizing, LargestResizing));
        }
    }
}
