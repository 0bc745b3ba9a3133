using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Arithmetic;

namespace KalmanGen.Generator.Lowering;

/// <summary>Collects the statements and the inputs of a <see cref="Procedure"/>.</summary>
internal sealed class ProcedureBuilder(Role role, int sensor = 0)
{
    private readonly List<Statement> _statements = [];
    private readonly Dictionary<Expr, Input> _inputs = [];
    private readonly List<string> _reservedNames = [];

    /// <summary>Keeps locals from taking these names.</summary>
    public void Reserve(params IEnumerable<string> names) => _reservedNames.AddRange(names);

    /// <summary>Says where a value is read. With a name it is loaded once, and as late as possible, which keeps registers free.</summary>
    public void Provide(Expr value, Slot slot, string? name = null) => _inputs[value] = new Input(slot, name);

    public void Add(Statement statement) => _statements.Add(statement);

    public void Heading(string text = "") => Add(new Heading(text));

    public void Store(Slot target, Expr value) => Add(new Store(target, value));

    public void Invoke(Slot method, params Argument[] arguments) => Add(new Invoke(method, arguments));

    /// <summary>Computes a value here under a name, if some statement needs it.</summary>
    public void Let(string name, Expr value) => Add(new Let(name, value));

    /// <summary>Loads named inputs now, so that the stores that follow cannot change them.</summary>
    public void Load(IEnumerable<Expr> inputs) => _statements.AddRange(inputs.Select(input => new Let(null, input)));

    /// <summary>Puts each equation of a step above the values that carry it out.</summary>
    public void AddStages(IEnumerable<Stage> stages)
    {
        foreach (var stage in stages)
        {
            Heading(stage.Equation);
            foreach (var (name, value) in stage.Values.Where(named => named.Value.Op != Op.Symbol))
                Let(name, value);
        }
    }

    public Procedure Build() => new(role, _statements, _inputs) { Sensor = sensor, ReservedNames = _reservedNames };
}
