namespace KalmanGen.Numerics.Integration;

/// <summary>The dynamics that are integrated: those of the model, confined to the surfaces along which the state is sliding.</summary>
internal sealed class RateField
{
    // Each slide doubles the cost of evaluating the rates.
    public const int MaxSlides = 6;

    private readonly Field _model;
    private readonly Field _finite;
    private readonly Switches _switches;
    private readonly Slide[] _slides;
    private int _count;

    public RateField(OdeSystem system, Switches switches)
    {
        _model = new(system.Rates, system.A, system.B, system.Density);
        _finite = new(system.States, system.Drives);
        _switches = switches;

        // One more than may be in use, to try a further surface with.
        _slides = new Slide[Math.Min(switches.Count, MaxSlides + 1)];
        for (int i = 0; i < _slides.Length; i++)
            _slides[i] = new(this, switches, system.States, system.Drives);
    }

    public ReadOnlySpan<Slide> Slides => _slides.AsSpan(0, _count);

    /// <summary>Whether a derivative that does not exist counts as 0. That suits a caller who has no use for F.</summary>
    public bool IgnoresSingularities { get; set; }

    /// <summary>Whether a slide has failed to hold at some state since this was last cleared.</summary>
    public bool HasSlipped { get; set; }

    public void Reset()
    {
        _count = 0;
        IgnoresSingularities = false;
    }

    public bool SlidesOn(int k)
    {
        foreach (var slide in Slides)
        {
            if (slide.Switch == k)
                return true;
        }

        return false;
    }

    /// <summary>The result is valid until the next evaluation.</summary>
    public Field Evaluate(IRates model, double[] x)
    {
        var field = Evaluate(model, x, _count);
        foreach (var slide in Slides)
            HasSlipped |= !slide.Holds;
        if (!IgnoresSingularities)
            return field;

        field.CopyTo(_finite);
        ZeroNonFinite(_finite.A);
        ZeroNonFinite(_finite.B);
        return _finite;
    }

    /// <summary>The dynamics under the first <paramref name="depth"/> slides alone.</summary>
    public Field Evaluate(IRates model, double[] x, int depth)
    {
        if (depth > 0)
            return _slides[depth - 1].Evaluate(model, x, depth - 1);

        model.Differentiate(x);
        return _model;
    }

    /// <summary>Starts sliding if the surface that x is on catches it. The surface then takes up all errors across it.</summary>
    public bool TryCatch(IRates model, int k, double[] x, Flow flow, double dt)
    {
        model.FindSwitches(x);
        int coordinate = _switches.Coordinate(k, x);
        if (coordinate < 0 || _count == _slides.Length || SlidesOn(k))
            return false;

        bool isSingular = Dense.IndexOfNonFinite(Evaluate(model, x, _count).A) >= 0;
        var slide = _slides[_count];
        slide.Aim(k, coordinate, dt);
        slide.Evaluate(model, x, _count);
        if (!slide.Catches(isSingular))
            return false;

        _count++;
        slide.Projection.Apply(flow);
        slide.Hold(model, x);
        return true;
    }

    /// <summary>Ends the slides that no longer hold at x.</summary>
    public void Release(IRates model, double[] x)
    {
        Evaluate(model, x);
        for (int i = _count - 1; i >= 0; i--)
        {
            var slide = _slides[i];
            if (slide.Holds)
                continue;

            slide.Release(model, x);
            Array.Copy(_slides, i + 1, _slides, i, _count - i - 1);
            _slides[--_count] = slide;
        }
    }

    private static void ZeroNonFinite(double[] values)
    {
        for (int i = 0; i < values.Length; i++)
            values[i] = double.IsFinite(values[i]) ? values[i] : 0;
    }
}
