using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>
/// Emits the members of <c>ModelBank</c>, a typed face on the library's bank:
/// <code>
/// public int Add(Cart.State state, Cart.State variance) => _tracks.Add(…);
/// public KG::UpdateResult Update(int track, in Cart.Encoder z) => _tracks.Update(0, track, z, ToRows0);
/// </code>
/// </summary>
internal sealed class BankEmitter(CodeWriter code, LoweredFilter filter)
{
    private readonly BoundModel _model = filter.Plan.Model;
    private readonly ModelSpec _spec = filter.Plan.Model.Spec;

    public void Emit()
    {
        Construction();
        Tracks();
        Checkpoints();
        Predict();
        for (int i = 0; i < _spec.Sensors.Count; i++)
            Update(i);
        new BankKernelsEmitter(code, filter).Emit();
    }

    private static string OnStack(IEnumerable<string> values) => $"stackalloc double[] {{ {string.Join(", ", values)} }}";

    private void Construction()
    {
        const string Summary =
            "Makes an empty bank with room for <paramref name=\"capacity\"/> tracks, "
            + "whose steps use up to <paramref name=\"threads\"/> threads.";
        string model = _spec.Type.FullName;
        string tracks = $"Rt::TrackBank<{(_model.IsSinglePrecision ? "float" : "double")}>";
        string equations = EquationsEmitter.FullName(_spec);
        code.Line(
            $$"""
            private readonly {{tracks}} _tracks;
            private {{model}} _model;

            /// <summary>{{Summary}}</summary>
            public {{_spec.Type.Name}}Bank({{model}} model, int capacity, int threads = 1)
            {
                _tracks = new {{tracks}}(() => new {{equations}}(model), Kernels(), capacity, threads);
                _model = model;
            }

            /// <summary>The model. Its parameters are read when it is set, so set it again to retune all tracks.</summary>
            public {{model}} Model
            {
                get => _model;
                set
                {
                    _tracks.Retune(() => new {{equations}}(value));
                    _model = value;
                }
            }
            """
        );
    }

    private void Tracks()
    {
        const string LengthSummary =
            "One more than the largest handle given out so far. "
            + "Spans with an entry per handle have this length, or <see cref=\"Capacity\"/>.";
        const string AddSummary =
            "Adds a track, and gives its handle: the lowest number not in use. It stays the track's until the track is removed.";
        var type = _spec.State.Struct;
        string state = type.FullName;
        string values = OnStack(StructCode.Values("state", _model.Variables.State));
        string variances = OnStack(StructCode.Variances("variance", _model.Variables.State));
        string mean = StructCode.Create(type, i => $"_tracks.Mean(track, {Invariant.Text(i)})");
        string deviations = StructCode.Create(type, i => $"estimate.StdDev({Invariant.Text(i)})");
        code.Paragraph(
            $$"""
            /// <summary>The number of tracks.</summary>
            public int Count => _tracks.Count;

            /// <summary>The most tracks that the bank can hold.</summary>
            public int Capacity => _tracks.Capacity;

            /// <summary>{{LengthSummary}}</summary>
            public int Length => _tracks.Length;

            /// <summary>{{AddSummary}}</summary>
            public int Add({{state}} state, {{state}} variance) =>
                _tracks.Add({{values}}, {{variances}});

            /// <summary>Removes a track. Its entries in spans are ignored until <see cref="Add"/> gives out its handle again.</summary>
            public void Remove(int track) => _tracks.Remove(track);

            /// <summary>Whether a handle belongs to a track.</summary>
            public bool Contains(int track) => _tracks.Contains(track);

            /// <summary>The estimate of a track's state.</summary>
            public {{state}} GetState(int track) => {{mean}};

            /// <summary>The standard deviation of each member of a track's state.</summary>
            public {{state}} GetStdDev(int track)
            {
                var estimate = _tracks.Peek(track);
                return {{deviations}};
            }

            /// <summary>A copy of a track's covariance.</summary>
            public {{CSharp.MatrixType}} GetCovariance(int track) => _tracks.Peek(track).Covariance.ToMatrix();
            """
        );
    }

    private void Checkpoints()
    {
        const string Refusal = "The checkpoint is damaged, is for another state or does not fit. The bank is unchanged.";
        code.Paragraph(
            $"""
            /// <summary>Writes a checkpoint of all tracks and their handles. The model's parameters are no part of it.</summary>
            public void Save(Sys::IO.Stream stream) => _tracks.Save(stream);

            /// <summary>Replaces all tracks by those of a checkpoint.</summary>
            /// <exception cref="Sys::IO.InvalidDataException">{Refusal}</exception>
            public void Load(Sys::IO.Stream stream) => _tracks.Load(stream);
            """
        );
    }

    private void Predict()
    {
        PredictOverloads(["double dt"], "stackalloc double[] { dt }, true", "by one step for all");
        PredictOverloads(["Sys::ReadOnlySpan<double> dt"], "dt, false", "by a step per handle");
        if (!filter.Plan.UsesDt)
            PredictOverloads([], "stackalloc double[] { 0.0 }, true", "by one step");
        if (_spec.Input is { } input)
            ToRows("ToRowsInput", input.Struct, _model.Variables.Input);
    }

    private void PredictOverloads(List<string> parameters, string dtArguments, string howFar)
    {
        const string Failure = "A track that cannot be moved is unchanged, and this throws once the others have moved.";
        const string Advanced = "<paramref name=\"advanced\"/>, if given, tells for each handle whether it moved.";
        string inputArguments = "default(Sys::ReadOnlySpan<byte>), null";
        if (_spec.Input is { } input)
        {
            parameters.Add($"Sys::ReadOnlySpan<{input.Struct.FullName}> u");
            inputArguments = "u, ToRowsInput";
            howFar += ", with an input per handle";
        }

        string tryParameters = string.Join(", ", parameters.Append("Sys::Span<bool> advanced = default"));
        code.Paragraph(
            $"""
            /// <summary>Moves every track forward {howFar}. {Failure}</summary>
            public void Predict({string.Join(", ", parameters)}) => _tracks.PredictOrThrow({dtArguments}, {inputArguments});

            /// <summary>Like Predict, but returns false instead of throwing. {Advanced}</summary>
            public bool TryPredict({tryParameters}) => _tracks.Predict({dtArguments}, {inputArguments}, advanced) < 0;
            """
        );
    }

    private void Update(int index)
    {
        const string Results = "Sys::Span<KG::UpdateResult> results";
        const string AboutResults = "<paramref name=\"results\"/>, if given, gets a result per handle.";
        const string ScoreSummary =
            "The result that each track would give for one reading, without changing any. A handle without a track is Invalid.";
        var sensor = _spec.Sensors[index].Struct;
        string access = CSharp.Access(sensor);
        string type = sensor.FullName;
        string number = Invariant.Text(index);
        string toRows = "ToRows" + number;
        code.Paragraph(
            $"""
            /// <summary>Corrects each track with the reading at its handle; NaN is missing. {AboutResults}</summary>
            {access} void Update(Sys::ReadOnlySpan<{type}> z, {Results} = default) => _tracks.Update({number}, z, {toRows}, results);

            /// <summary>Corrects one track.</summary>
            {access} KG::UpdateResult Update(int track, in {type} z) => _tracks.Update({number}, track, z, {toRows});

            /// <summary>{ScoreSummary}</summary>
            {access} void Score(in {type} z, {Results}) => _tracks.Score({number}, z, {toRows}, results);
            """
        );
        ToRows(toRows, sensor, _model.Sensors[index].Variables);
    }

    // The delegate that transposes an array of structs into one row for each member, which the lanes can load as vectors.
    private void ToRows(string name, StructSpec type, StructVariables members)
    {
        string[] rows = [.. members.All.Select((_, i) => Invariant.Text(i))];
        code.Paragraph($"private static readonly Rt::Spread<{type.FullName}> {name} = static (samples, rows) =>");
        code.Line("{");
        code.Lines(rows.Select(row => $"    var row{row} = rows.Slice({row} * Rt::BankKernels.Chunk, samples.Length);"));
        code.Line("    for (int i = 0; i < samples.Length; i++)\n    {");
        code.Lines(members.All.Select((member, i) => $"        row{rows[i]}[i] = {StructCode.Read("samples[i]", member)};"));
        code.Line("    }\n};");
    }
}
