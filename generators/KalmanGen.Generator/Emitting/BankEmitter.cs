using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;
using KalmanGen.Generator.Binding;
using KalmanGen.Generator.Specs;

namespace KalmanGen.Generator.Emitting;

/// <summary>Emits the members of <c>ModelBank</c>: a typed face on the library's bank, and the kernels that it runs.</summary>
internal sealed class BankEmitter(CodeWriter code, FilterPlan plan, HoistedValues hoisted)
{
    private readonly BoundModel _model = plan.Model;
    private readonly ModelSpec _spec = plan.Model.Spec;

    private string Real => _model.IsSinglePrecision ? "float" : "double";

    private string Equations => $"{_spec.Type.FullName}.{EquationsEmitter.ClassName}";

    public void Emit()
    {
        Tracks();
        Predict();
        for (int i = 0; i < _spec.Sensors.Count; i++)
            Update(i);
        Kernels();
    }

    private void Tracks()
    {
        var model = _spec.Type.FullName;
        var state = _spec.State.Struct;
        string Values(string owner) =>
            $"stackalloc double[] {{ {string.Join(", ", _model.Variables.State.Vector.Select(member => CSharp.Read(owner, member)))} }}";

        code.Line(
            $$"""
            private readonly Rt::TrackBank<{{Real}}> _tracks;
            private {{model}} _model;

            /// <summary>Makes an empty bank with room for <paramref name="capacity"/> tracks, whose steps use up to <paramref name="threads"/> threads.</summary>
            public {{_spec.Type.Name}}Bank({{model}} model, int capacity, int threads = 1)
            {
                _tracks = new Rt::TrackBank<{{Real}}>(() => new {{Equations}}(model), Kernels(), capacity, threads);
                _model = model;
            }

            /// <summary>The model. Its parameters are read when it is set, so set it again to retune all tracks.</summary>
            public {{model}} Model
            {
                get => _model;
                set
                {
                    _tracks.Retune(() => new {{Equations}}(value));
                    _model = value;
                }
            }

            /// <summary>The number of tracks.</summary>
            public int Count => _tracks.Count;

            /// <summary>The most tracks that the bank can hold.</summary>
            public int Capacity => _tracks.Capacity;

            /// <summary>One more than the largest handle given out so far. Spans with an entry per handle have this length, or <see cref="Capacity"/>.</summary>
            public int Length => _tracks.Length;

            /// <summary>Adds a track, and gives its handle: the lowest number not in use. It stays the track's until the track is removed.</summary>
            public int Add({{state.FullName}} state, {{state.FullName}} variance) =>
                _tracks.Add({{Values("state")}}, stackalloc double[] { {{string.Join(
                ", ",
                PriorVariances.Read("variance", _model.Variables.State)
            )}} });

            /// <summary>Removes a track. Its entries in spans are ignored until <see cref="Add"/> gives out its handle again.</summary>
            public void Remove(int track) => _tracks.Remove(track);

            /// <summary>Whether a handle belongs to a track.</summary>
            public bool Contains(int track) => _tracks.Contains(track);

            /// <summary>The estimate of a track's state.</summary>
            public {{state.FullName}} GetState(int track) => {{CSharp.Create(state, i => $"_tracks.Mean(track, {Invariant.Text(i)})")}};

            /// <summary>The standard deviation of each member of a track's state.</summary>
            public {{state.FullName}} GetStdDev(int track)
            {
                var estimate = _tracks.Peek(track);
                return {{CSharp.Create(state, i => $"estimate.StdDev({Invariant.Text(i)})")}};
            }

            /// <summary>A copy of a track's covariance.</summary>
            public global::MathNet.Numerics.LinearAlgebra.Matrix<double> GetCovariance(int track) => _tracks.Peek(track).Covariance.ToMatrix();

            /// <summary>Writes a checkpoint of all tracks and their handles. The model's parameters are no part of it.</summary>
            public void Save(Sys::IO.Stream stream) => _tracks.Save(stream);

            /// <summary>Replaces all tracks by those of a checkpoint.</summary>
            /// <exception cref="Sys::IO.InvalidDataException">The checkpoint is damaged, is for another state or does not fit. The bank is unchanged.</exception>
            public void Load(Sys::IO.Stream stream) => _tracks.Load(stream);
            """
        );
    }

    private void Predict()
    {
        var input = _spec.Input?.Struct;
        var (parameter, arguments) = input is null
            ? ("", "default(Sys::ReadOnlySpan<byte>), null")
            : ($", Sys::ReadOnlySpan<{input.FullName}> u", "u, SpreadInput");
        string inputs = input is null ? "" : ", with an input per handle";
        List<(string Parameter, string Argument, string Words)> forms =
        [
            ("double dt", "stackalloc double[] { dt }, true", "by one step for all"),
            ("Sys::ReadOnlySpan<double> dt", "dt, false", "by a step per handle"),
            .. plan.UsesDt ? [] : new[] { ("", "stackalloc double[] { 0.0 }, true", "by one step") },
        ];
        foreach (var (dt, argument, words) in forms)
        {
            string parameters = (dt + parameter).TrimStart(',', ' ');
            code.Paragraph(
                $"""
                /// <summary>Moves every track forward {words}{inputs}. A track that cannot be moved is unchanged, and this throws once the others have moved.</summary>
                public void Predict({parameters}) => _tracks.PredictOrThrow({argument}, {arguments});

                /// <summary>Like Predict, but returns false instead of throwing. <paramref name="advanced"/>, if given, tells for each handle whether it moved.</summary>
                public bool TryPredict({parameters}{(
                    parameters.Length > 0 ? ", " : ""
                )}Sys::Span<bool> advanced = default) => _tracks.Predict({argument}, {arguments}, advanced) < 0;
                """
            );
        }

        if (input is not null)
            Spread("SpreadInput", input, _model.Variables.Input);
    }

    private void Update(int index)
    {
        var sensor = _spec.Sensors[index].Struct;
        var access = CSharp.Access(sensor);
        var type = sensor.FullName;
        var number = Invariant.Text(index);
        code.Paragraph(
            $"""
            /// <summary>Corrects each track with the reading at its handle; NaN is missing. <paramref name="results"/>, if given, gets a result per handle.</summary>
            {access} void Update(Sys::ReadOnlySpan<{type}> z, Sys::Span<KG::UpdateResult> results = default) => _tracks.Update({number}, z, Spread{number}, results);

            /// <summary>Corrects one track.</summary>
            {access} KG::UpdateResult Update(int track, in {type} z) => _tracks.Update({number}, track, z, Spread{number});

            /// <summary>The result that each track would give for one reading, without changing any. A handle without a track is Invalid.</summary>
            {access} void Score(in {type} z, Sys::Span<KG::UpdateResult> results) => _tracks.Score({number}, z, Spread{number}, results);
            """
        );
        Spread("Spread" + number, sensor, _model.Sensors[index].Variables);
    }

    private void Spread(string name, StructSpec type, StructVariables members) =>
        code.Paragraph(
            $$"""
            private static readonly Rt::Spread<{{type.FullName}}> {{name}} = static (samples, rows) =>
            {
            {{string.Concat(
                members.All.Select(
                    (_, i) => $"    var row{Invariant.Text(i)} = rows.Slice({Invariant.Text(i)} * Rt::BankKernels.Chunk, samples.Length);\n"
                )
            )}}    for (int i = 0; i < samples.Length; i++)
                {
            {{string.Concat(
                members.All.Select((member, i) => $"        row{Invariant.Text(i)}[i] = {CSharp.Read("samples[i]", member)};\n")
            )}}    }
            };
            """
        );

    private void Kernels()
    {
        var predict = plan.Predict is { Buffered: null } ? plan.Predict : null;
        var stepValues = predict is null ? [] : HoistedValues.StepValuesIn(predict.Results.Append(predict.Holds));
        VectorPrinter[] printers = [new(_model.IsSinglePrecision, wide: true), new(_model.IsSinglePrecision, wide: false)];
        var emitters = Array.ConvertAll(printers, printer => new LaneKernelEmitter(plan, hoisted, printer, stepValues));
        string options = emitters[0].ReadsDoubles ? ".ReadingDoubles()" : "";
        code.Block($"private static Rt::BankKernels<{Real}> Kernels()", () =>
        {
            code.Line("#if NET8_0_OR_GREATER");
            foreach (var printer in printers)
            {
                var steps = plan
                    .Updates.Select((update, i) => update is null ? null : "Update" + Invariant.Text(i))
                    .Prepend(predict is null ? null : "Predict")
                    .Select(name => name is null ? $"default(Rt::LaneKernel<{Real}>)" : name + printer.Suffix);
                code.Line(
                    $"if ({printer.Class}.IsHardwareAccelerated)\n    return new Rt::BankKernels<{Real}>("
                        + $"{printer.Type}.Count, {Invariant.Text(stepValues.Count)}, {(stepValues.Count > 0 ? "StepValues" : "null")}, "
                        + $"{string.Join(", ", steps)}){options};"
                );
            }

            code.Line($"#endif\nreturn new Rt::BankKernels<{Real}>(1, 0, null, null);");
        });

        code.Paragraph("#if NET8_0_OR_GREATER");
        if (stepValues.Count > 0)
        {
            code.Block("private static void StepValues(Rt::Equations equations, double dt, Sys::Span<double> values)", () =>
            {
                code.Line($"var m = ({Equations})equations;\nm.SetStep(dt);");
                code.Lines(
                    stepValues.Select(
                        (value, i) =>
                            $"{CSharp.Element("values", i)} = m.{hoisted.Field(value)}{(value.Kind == ValueKind.Boolean ? " ? 1.0 : 0.0" : "")};"
                    )
                );
            });
        }

        foreach (var kernels in emitters)
        {
            kernels.Group(code);
            if (predict is not null)
                kernels.Predict(code, predict);
            foreach (var (update, i) in plan.Updates.Select((update, i) => (update, i)).Where(entry => entry.update is not null))
                kernels.Update(code, update!, i);
        }

        code.Line("#endif");
    }
}
