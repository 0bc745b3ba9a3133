using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading.Methods;

/// <summary>
/// The numbers that methods read from outside their arguments: the model's parameters, the members of objects and arrays
/// that it holds, and static fields. All become parameters, which are read when the model is set. One that cannot be read then
/// is NaN, and that is a fault only on the routes that use it.
/// </summary>
internal sealed class Externals(ReadContext context, Tape tape, Machine machine, List<ParameterSpec> parameters)
{
    /// <summary>
    /// How far a loop over an array of unknown length is unrolled, unless the array's initialiser is longer. Each turn costs
    /// time in every step, and tables of coefficients or of beacons are seldom longer.
    /// </summary>
    private const int LeastCapacity = 16;

    private readonly AccessWriter _writer = new(context);

    // The parameters whose reading is known to have succeeded wherever the method has got to.
    private readonly HashSet<string> _proven = [];

    public External Model { get; } = new(Access.Model, context.Model);

    /// <summary>A constant. It keeps its name when this project declares it, or when it has a unit.</summary>
    public Traced Constant(ISymbol member, Traced value)
    {
        var unit = context.Unit([member], tape.Place);
        bool isNumber = member.ValueType() is not ({ TypeKind: TypeKind.Enum } or { SpecialType: SpecialType.System_Boolean });
        if (!isNumber || (unit is null && !context.Owns(member)))
            return value;

        var named =
            context.Owns(member) && OwnParameter(member) >= 0
                ? tape.Leaf(Code.Parameter, member.Name, value.Known)
                : tape.Leaf(Code.Constant, member.Display(), value.Known, unit);
        return named.WithRest(value.Rest);
    }

    /// <summary>A number that C# computes from other parameters when the model is set.</summary>
    public Traced Computed(Access formula, ITypeSymbol type)
    {
        // A name in a formula must not start with a digit.
        string name = char.IsLetter(formula.Name[0]) ? formula.Name : "n" + formula.Name;
        return (Traced)Declare(formula with { Name = name }, type, null);
    }

    /// <summary>The C# that reads a parameter. Gives null for a value that is not one.</summary>
    public Access? AccessOf(Traced value)
    {
        if (value.Instruction.Code != Code.Parameter)
            return null;

        var parameter = parameters.Find(known => known.Name == value.Instruction.Name);
        return new Access(parameter.Code, parameter.Name, parameter.Name, [.. parameter.Obstacles], MayThrow: true);
    }

    /// <summary>A member of an external object, or a static one. Null when it has to be read from its source, or cannot be read.</summary>
    public Value? Read(External? owner, ISymbol member)
    {
        int own = owner is null || owner == Model ? OwnParameter(member) : -1;
        if (own >= 0)
            return ReadOwn(own, member);

        // A static property of a library could be a clock.
        if ((owner is null && !context.IsStored(member)) || member.ContainingType.IsExtension())
            return null;
        return _writer.Member(owner, member) is { } access ? Declare(access, member.ValueType()!, member) : null;
    }

    /// <summary>A field that the compiler makes for <paramref name="symbol"/>. Null when it cannot be read.</summary>
    public Value? ReadHidden(External owner, ISymbol symbol, string field, ITypeSymbol type) =>
        _writer.HiddenField(owner, symbol.ContainingType, field, type) is { } access ? Declare(access, type, null, symbol) : null;

    /// <summary>Null when an index is not a constant or plain arithmetic on parameters.</summary>
    public Value? Element(External array, ITypeSymbol type, Traced[] indices)
    {
        var written = indices.Select(Index).OfType<Access>().ToArray();
        if (written.Length < indices.Length)
            return null;
        return Declare(_writer.Element(array, type, written), type, null, type.AsScalar() is null ? null : array.Member);
    }

    /// <summary>The length of one dimension, or the number of all entries.</summary>
    public Traced Length(External array, int? dimension)
    {
        if (Initializers.FixedLength(array) is { } known)
            return tape.Number(known);

        var length = (Traced)Declare(_writer.Length(array, dimension), Special(SpecialType.System_Int32), null);
        return new(tape, length.Instruction, []) { Capacity = Math.Max(LeastCapacity, Initializers.InitialLength(array) ?? 0) };
    }

    public Traced IsNull(External value) =>
        value.Type.IsValueType || value == Model ? tape.Truth(false) : Test(value.Access, $"({value.Access.Code} is null)", "IsNull");

    /// <summary>Whether an object has a type. Null when generated code cannot name that type.</summary>
    public Traced? HasType(External value, ITypeSymbol type) =>
        _writer.CanName(type) ? Test(value.Access, $"((object){value.Access.Code} is {type.FullName()})", "Is" + type.Name) : null;

    /// <summary>Whether an object is of a class derived from its declared one. Null when generated code cannot name that one.</summary>
    public Traced? IsOfSubclass(External value)
    {
        string code = $"({value.Access.Code}.GetType() != typeof({value.Type.FullName()}))";
        return _writer.CanName(value.Type) ? Test(AccessWriter.Inside(value), code, "IsSubclass") : null;
    }

    /// <summary>An object as a type that it is claimed to have. Null when generated code cannot name that type.</summary>
    public Value? Cast(External value, ITypeSymbol type) =>
        _writer.CanName(type)
            ? Declare(value.Access with { Code = $"(({type.FullName()})(object){value.Access.Code})", MayThrow = true }, type, null)
            : null;

    private ITypeSymbol Special(SpecialType type) => context.Compilation.GetSpecialType(type);

    private Traced Test(Access subject, string code, string name) =>
        (Traced)Declare(subject.Then(code, name) with { Path = subject.Path }, Special(SpecialType.System_Boolean), null);

    /// <summary>The index of the parameter for a member of the model itself, or −1.</summary>
    private int OwnParameter(ISymbol member) =>
        AccessWriter.IsFoundIn(context.Model, member) ? parameters.FindIndex(known => known.IsOwn && known.Name == member.Name) : -1;

    // A computed property may throw where a guard keeps the method from reading it.
    private Traced ReadOwn(int index, ISymbol member)
    {
        var parameter = parameters[index];
        if (!context.Owns(member) && parameter.Unit is { Site: 0 } unit)
            parameter = parameter with { Unit = unit with { Site = tape.Place.Site } };
        if (machine.IsCertain && machine.Faults.Count == 0)
            parameter = parameter with { IsAlwaysRead = true, MayThrow = false };
        else if (!parameter.IsAlwaysRead && !context.IsStored(member))
            parameter = parameter with { MayThrow = true };

        parameters[index] = parameter;
        return Leaf(parameter, member.Name);
    }

    // The unit is that of the member, unless another symbol is annotated for it.
    private Value Declare(Access access, ITypeSymbol type, ISymbol? member, ISymbol? annotated = null)
    {
        annotated ??= member;
        Traced Part(string axis) =>
            (Traced)Declare(access.Then($"{access.Code}.{axis}", axis), Special(SpecialType.System_Double), null, annotated);

        if (type.NullableUnderlying() is { } underlying)
        {
            var hasValue = !Test(access, $"({access.Code} is null)", "IsNull");
            var contents = _writer.CanName(type) ? access with { Code = $"{access.Code}.GetValueOrDefault()" } : access;
            return new Choice(hasValue, Declare(contents, underlying, null, annotated), Null.Instance);
        }

        if (type.ShapeOf() != Shape.Scalar)
            return type.ShapeOf() == Shape.Vector ? Vector.Of(Part) : Quaternion.FromUnit(Part("W"), Vector.Of(Part));
        if (type.AsScalar() is not { } scalar)
            return new External(access, type, member) { IsDeclaredHere = member is not null && context.Owns(member) };

        var parameter = parameters.Find(known => known.Code == access.Code);
        if (parameter is null)
        {
            var unit = annotated is null ? null : context.Unit(context.Aliases(annotated), tape.Place);
            parameter = Parameters.Add(
                parameters,
                new(access.Name, scalar, access.Code, null, unit) { Obstacles = [.. access.Obstacles], MayThrow = access.MayThrow }
            );
        }

        return Leaf(parameter, access.Path);
    }

    private Traced Leaf(ParameterSpec parameter, string path)
    {
        var value = tape.Leaf(Code.Parameter, parameter.Name);
        if (parameter.CanFail && !_proven.Contains(parameter.Name))
        {
            string reason = $"{path} is NaN or cannot be read, because something on the way is null or too short, or throws";
            machine.ThrowIf(!value.EqualTo(value), reason);
            if (machine.IsCertain)
                _proven.Add(parameter.Name);
        }

        if (parameter.Type == ScalarType.Boolean)
            return !value.EqualTo(tape.Number(0));
        return parameter.Rest is null ? value : value.WithRest(tape.Leaf(Code.Parameter, parameter.Rest));
    }

    /// <summary>An index as C#. Gives null unless it is a constant or plain arithmetic on parameters.</summary>
    private Access? Index(Traced index)
    {
        if (index.Known is { } known)
        {
            string text = Invariant.Text((int)Math.Max(int.MinValue, Math.Min(known, int.MaxValue)));
            return new(known < 0 ? $"({text})" : text, text.Replace('-', '_'), text, []);
        }

        if (index.Rest is null && AccessOf(index) is { } parameter)
            return parameter with { Code = $"unchecked((int){parameter.Code})" };

        string? symbol = index.Instruction.Integer is { Type: TypeCode.Int32 } operation ? Symbol(operation.Operator) : null;
        if (symbol is null || index.Operands is not [var a, var b] || Index(a) is not { } left || Index(b) is not { } right)
            return null;

        return Access.Combine($"unchecked({left.Code} {symbol} {right.Code})", $" {symbol} ", left, right);
    }

    private static string? Symbol(IntegerOperator kind) =>
        kind switch
        {
            IntegerOperator.Add => "+",
            IntegerOperator.Subtract => "-",
            IntegerOperator.Multiply => "*",
            IntegerOperator.Divide => "/",
            IntegerOperator.Remainder => "%",
            _ => null,
        };
}
