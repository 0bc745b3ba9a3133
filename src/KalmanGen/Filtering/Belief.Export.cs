using KalmanGen.Filtering;
using KalmanGen.Numerics;

namespace KalmanGen.Runtime;

// Everything that later steps depend on, as numbers in the order that docs/checkpoints.md gives.
public sealed partial class Belief
{
    /// <summary>In the first number: P may correlate states that the model keeps apart.</summary>
    internal const int CoupledFlag = 1;

    /// <summary>In the first number: a form that usually keeps P holds its U-D factors.</summary>
    internal const int FactoredFlag = 2;

    /// <summary>How many numbers <see cref="Export"/> writes.</summary>
    internal int ExportLength { get; private set; }

    /// <summary>
    /// How many of them version 1 of the checkpoint format has. Where the rest are zero, they mean what that version meant.
    /// </summary>
    internal int FirstVersionLength { get; private set; }

    internal void Export(Span<double> target)
    {
        target.Take(1)[0] = (IsCoupled ? CoupledFlag : 0) | (Store.HasGoneOver ? FactoredFlag : 0);
        Mean.CopyTo(target.Take(Size));
        Store.Export(target.Take(Size * Size));
        for (int i = 0; i < _adaptations.Length; i++)
        {
            if (_adaptations[i] is not null)
                target.Take(1)[0] = NoiseScales[i];
        }

        _crossNoise?.Pending.CopyTo(target.Take(_crossNoise.Pending.Length));
        foreach (var adaptation in _adaptations)
            adaptation?.History.CopyTo(target.Take(adaptation.History.Length));
        Store.ExportExtra(target.Take(Store.ExtraLength));
    }

    internal void Import(Span<double> source)
    {
        int flags = (int)source.Take(1)[0];
        IsCoupled = (flags & CoupledFlag) != 0;
        Epoch++;
        source.Take(Size).CopyTo(Mean);
        Store.Import(source.Take(Size * Size), areFactors: (flags & FactoredFlag) != 0);
        for (int i = 0; i < _adaptations.Length; i++)
            NoiseScales[i] = _adaptations[i] is null ? 1 : source.Take(1)[0];

        if (_crossNoise is not null)
            source.Take(_crossNoise.Pending.Length).CopyTo(_crossNoise.Pending);
        foreach (var adaptation in _adaptations)
        {
            if (adaptation is not null)
                source.Take(adaptation.History.Length).CopyTo(adaptation.History);
        }

        Store.ImportExtra(source.Take(Store.ExtraLength));
    }

    /// <summary>
    /// Takes the estimate of another belief whose last states, and whose sensors, are the same. States that only this one has become
    /// exactly zero. In U-D factors the last states do not depend on the others, so their block stands on its own, as it does in P.
    /// </summary>
    /// <param name="other">The other belief.</param>
    /// <param name="source">Room for a matrix of the larger of the two.</param>
    /// <param name="target">Room for another.</param>
    internal void CopyLastStatesFrom(Belief other, double[] source, double[] target)
    {
        int common = Math.Min(Size, other.Size);
        var theirs = source.AsSpan(0, other.Size * other.Size);
        var ours = target.AsSpan(0, Size * Size);
        CopyLastStates(other.Mean, Mean);
        Normalize(Mean);

        other.Store.Export(theirs);
        CopyLastBlock(theirs, ours);
        Store.Import(ours, other.Store.HasGoneOver);
        IsCoupled |= Layout.Correlates(ours);
        if (Store.ExtraLength > 0)
        {
            other.Store.ExportExtra(theirs);
            CopyLastBlock(theirs, ours);
            Store.ImportExtra(ours);
        }

        if (_crossNoise is not null)
        {
            CopyLastStates(other._crossNoise!.Shift, _crossNoise.Shift);
            CopyLastBlock(other._crossNoise.Feedback, _crossNoise.Feedback);
            CopyLastBlock(other._crossNoise.Explained, _crossNoise.Explained);
        }

        other.NoiseScales.CopyTo(NoiseScales, 0);
        for (int i = 0; i < _adaptations.Length; i++)
            other._adaptations[i]?.History.CopyTo(_adaptations[i]!.History, 0);
        Epoch++;

        void CopyLastStates(Span<double> from, Span<double> to)
        {
            to.Clear();
            from[^common..].CopyTo(to[^common..]);
        }

        void CopyLastBlock(Span<double> from, Span<double> to)
        {
            to.Clear();
            Block.Last(to, Size, common).CopyFrom(Block.Last(from, other.Size, common));
        }
    }

    private void CountExported()
    {
        var adaptations = _adaptations.OfType<NoiseAdaptation>().ToList();
        FirstVersionLength = 1 + Size + Size * Size + adaptations.Count + (_crossNoise?.Pending.Length ?? 0);
        ExportLength = FirstVersionLength + adaptations.Sum(adaptation => adaptation.History.Length) + Store.ExtraLength;
    }
}
