using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Binding;

namespace KalmanGen.Generator.Explaining;

/// <summary>Collects the text and the matrices of a section about the dynamics or about one sensor.</summary>
internal sealed class SectionBuilder
{
    // Terms are left as they are after this many operations, which is far more than a page of formulas takes.
    private const long CollectingWork = 100_000;

    private readonly BoundModel _model;
    private readonly Mapping _mapping;
    private readonly Variable[] _sample;
    private readonly string _samplePrefix;
    private readonly BlockNotation _notation;
    private readonly List<Item> _items = [];

    // The blocks before they were renamed, which tell the locals that need a definition.
    private readonly List<Expr> _blocks = [];

    /// <summary>Starts a section about a sensor, or about the dynamics if there is none.</summary>
    public SectionBuilder(BoundModel model, BoundSensor? sensor = null)
    {
        _model = model;
        _mapping = sensor?.Mapping ?? model.Dynamics.Mapping;
        _sample = sensor?.Variables.Known ?? model.Variables.Input.All;
        _samplePrefix = sensor is null ? "u." : "z.";
        _notation = new(model, _sample, _mapping.Blocks?.Locals ?? []);
    }

    public void Add(Item item) => _items.Add(item);

    public void Add(string paragraph) => Add(new Paragraph(paragraph));

    /// <summary>Adds a matrix of numbers.</summary>
    public void AddMatrix(string name, Matrix<Expr> value, string[] rows, string[] columns, bool isResult = false) =>
        Add(BlockEquations.Group(new(name, value, rows, columns, isResult)));

    /// <summary>Adds a matrix that was derived in blocks.</summary>
    public void AddBlocks(string name, BlockMatrix value, string[] rows, string[] columns, bool isResult)
    {
        _blocks.AddRange(value.Blocks.Entries);
        Add(BlockEquations.Of(name, value.Blocks.Map(_notation.Show), rows, columns, isResult));
    }

    /// <summary>Adds a function's value, if it is not linear, its Jacobians and its offset.</summary>
    public void AddMapping(Mapping mapping, MappingNames names, string[] rows, bool isResult)
    {
        var variables = _model.Variables;
        var blocks = mapping.Blocks;
        void AddVector(string name, Expr[] entries, Expr[]? members)
        {
            _blocks.AddRange(members ?? []);
            if (members is null)
                AddMatrix(name, Matrix.Column(entries), rows, [], isResult);
            else
                Add(BlockEquations.Of(name, Matrix.Column(members).Map(_notation.Rename), rows, [], isResult));
        }

        void AddJacobian(string name, Matrix<Expr> entries, BlockMatrix? inBlocks, string[] columns)
        {
            if (inBlocks is null)
                AddMatrix(name, mapping.Nonlinear is null ? entries : Collected(entries), rows, columns, isResult);
            else
                AddBlocks(name, inBlocks, rows, columns, isResult);
        }

        if (mapping.Nonlinear is not null)
            AddVector(names.Value, mapping.Nonlinear, blocks?.Values);
        AddJacobian(names.Jacobian, mapping.Jacobian, blocks?.Jacobian, variables.State.Names);
        if (mapping.InputJacobian.Columns > 0)
            AddJacobian(names.InputJacobian, mapping.InputJacobian, blocks?.InputJacobian, variables.Input.Names);
        if (!mapping.Offset.All(entry => entry.IsZero))
            AddVector("Offset", mapping.Offset, blocks?.Values.Select(AtOrigin()).ToArray());
    }

    /// <summary>Brings together the like terms and factors that the chain rule or a product of matrices has left apart.</summary>
    public Matrix<Expr> Collected(Matrix<Expr> matrix)
    {
        var read = Poly.Reader();
        var collectBranches = Traversal.Fold<Expr>(
            (node, operands) => node.Op == Op.Select ? node[0].Select(operands[1], operands[2]) : read(node).ToExpr()
        );
        Expr Collect(Expr entry) => entry.Op == Op.Select ? collectBranches(entry) : read(entry).ToExpr();

        return _model.Pool.Attempt(CollectingWork, () => matrix.Map(Collect)) ?? matrix;
    }

    public Section Build(string title, Abbreviator abbreviator)
    {
        var items = DistinctNames.Apply([.. _items, .. _notation.LocalsIn(_blocks)], _model, _notation, _sample, _samplePrefix);
        return new(title, abbreviator.Shorten(items, namesRepeats: _mapping.Nonlinear is not null));
    }

    private Func<Expr, Expr> AtOrigin()
    {
        Expr[] arguments = [.. _model.Variables.State.Symbols, .. _model.Variables.Input.Symbols];
        return Traversal.Substitution(arguments, arguments.Select(_ => _model.Pool.Zero));
    }
}

/// <summary>What a section calls a function and its Jacobians by the state and by the input.</summary>
internal sealed record MappingNames(string Value, string Jacobian, string InputJacobian);
