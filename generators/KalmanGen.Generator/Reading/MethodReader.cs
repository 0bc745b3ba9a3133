using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Reading.Methods;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Checks the signature of a Derivative, Transition or Observation method, and reads its body.</summary>
internal sealed class MethodReader(ReadContext context, List<ParameterSpec> parameters, StructSpec state)
{
    public static IEnumerable<IMethodSymbol> Marked(INamedTypeSymbol model, string role) =>
        model.GetMembers().OfType<IMethodSymbol>().Where(method => method.Attribute(role) is not null);

    public MethodSpec? ReadDynamics(IMethodSymbol method, StructSpec? input, bool takesDt)
    {
        string inputPart = input is null ? "" : $", {input.Name} u";
        string ending = takesDt ? ", double dt), where dt is optional" : ")";
        string expected = $"{state.Name} {method.Name}({state.Name} x{inputPart}{ending}";
        return context.Findings.Try(() =>
        {
            if (input?.Vector.Length > 0 && !method.Parameters.Any(parameter => Is(parameter.Type, input)))
                throw Signature(method, method, $"does not take the input '{input.Name}', which would then have no effect", expected);
            return Read(method, result: state, sample: input, takesDt, expected);
        });
    }

    public MethodSpec? ReadObservation(IMethodSymbol method, StructSpec sensor)
    {
        string expected = $"{sensor.Name} {method.Name}({state.Name} x, {sensor.Name} z), where z is optional";
        return context.Findings.Try(() => Read(method, result: sensor, sample: sensor, takesDt: false, expected));
    }

    private static bool Is(ITypeSymbol type, StructSpec? spec) => type.FullName() == spec?.FullName;

    // Each rotation that goes in is noted, so that one which comes out untouched stays as it is.
    private static Composite Members(Tape tape, StructSpec type, Code code, Dictionary<Value, Vector> rotations) =>
        Composite.Of(
            type.Members.GroupBy(
                member => member.Owner,
                (name, entries) =>
                {
                    var member = entries.First();
                    if (member.Rest is { } rest)
                        return (name, tape.Leaf(code, name).WithRest(tape.Leaf(code, rest)));
                    if (member.Shape == Shape.Scalar)
                    {
                        return (
                            name,
                            member.Type == ScalarType.Boolean ? !tape.Leaf(code, name).EqualTo(tape.Number(0)) : tape.Leaf(code, name)
                        );
                    }

                    var vector = Vector.Of(axis => tape.Leaf(code, $"{name}.{axis}"));
                    if (member.Shape == Shape.Vector)
                        return (name, (Value)vector);

                    Value rotation = Quaternion.FromRotationVector(vector);
                    rotations[rotation] = vector;
                    return (name, rotation);
                }
            )
        );

    private Code? RoleOf(IParameterSymbol parameter, StructSpec? sample, bool takesDt)
    {
        if (Is(parameter.Type, state))
            return Code.State;
        if (Is(parameter.Type, sample))
            return Code.Sample;
        return takesDt && parameter.Type.AsScalar() is ScalarType.Double or ScalarType.Single ? Code.Dt : null;
    }

    private FindingException Signature(IMethodSymbol method, ISymbol at, string fault, string expected) =>
        new(Rule.Signature, context.Sites.Note(at), $"'{method.Name}' {fault}. Expected: {expected}.");

    // The filter holds what a getter gives, and a method would apply the getter to that again.
    private void RequirePlainGetters(IMethodSymbol method)
    {
        var structs = method.Parameters.Select(parameter => parameter.Type).Append(method.ReturnType).OfType<INamedTypeSymbol>();
        var members = structs.Where(type => type.ContainingType.Is(context.Model)).SelectMany(type => type.DataMembers());
        if (members.FirstOrDefault(member => !context.IsStored(member)) is { } computed)
        {
            string message = $"'{computed.Name}' holds data and has a getter of its own. Make it plain, and compute in another property.";
            throw new FindingException(Rule.UnsupportedMember, context.Sites.Note(computed), message);
        }
    }

    private MethodSpec Read(IMethodSymbol method, StructSpec result, StructSpec? sample, bool takesDt, string expected)
    {
        if (!Is(method.ReturnType, result) || method.RefKind != RefKind.None || method.IsGenericMethod)
            throw Signature(method, method, method.IsGenericMethod ? "is generic" : $"returns {method.ReturnType.Display()}", expected);
        if (!method.Parameters.Any(parameter => Is(parameter.Type, state)))
            throw Signature(method, method, "does not take the state", expected);
        if ((method.IsVirtual || method.IsOverride) && !method.IsSealed && !context.Model.IsSealed)
        {
            throw Signature(
                method,
                method,
                "could be overridden, and the filter would not notice",
                "a method that is sealed or not virtual"
            );
        }

        RequirePlainGetters(method);

        var tape = new Tape { Place = context.Sites.Note(method) };
        var taken = new HashSet<Code>();
        var rotations = new Dictionary<Value, Vector>();
        Value Argument(IParameterSymbol parameter)
        {
            var role = RoleOf(parameter, sample, takesDt);
            if (role is null || !taken.Add(role.Value) || parameter.RefKind is RefKind.Ref or RefKind.Out)
                throw Signature(method, parameter, $"has the parameter '{parameter.Name}', which a filter cannot supply", expected);
            if (role == Code.Dt)
                return tape.Leaf(Code.Dt, "dt");
            return Members(tape, role == Code.State ? state : sample!, role.Value, rotations);
        }

        var interpreter = new Interpreter(context, tape, parameters);
        var returned = interpreter.RunModelMethod(method, [.. method.Parameters.Select(Argument)]);

        tape.Place = context.Sites.Note(method);
        var entries = result
            .Vector.GroupBy(member => (member.Owner, member.Shape))
            .SelectMany(member =>
                (
                    member.Key.Shape,
                    returned is Composite composite && composite.Parts.TryGetValue(member.Key.Owner, out var part) ? part : null
                ) switch
                {
                    (Shape.Scalar, Scalar x) => [x],
                    (Shape.Vector, Composite v) => Vector.Of(v).Entries,
                    (Shape.Rotation, Composite q) when rotations.TryGetValue(q, out var same) => same.Entries,
                    (Shape.Rotation, Composite q) => Quaternion.Of(q).ToRotationVector().Entries,
                    _ => throw new FindingException(
                        Rule.UnsupportedCode,
                        tape.Place,
                        $"'{method.Name}' does not return a '{result.Name}' that it has built from numbers on every path."
                    ),
                }
            );
        return tape.Finish(method.Name, [.. entries], interpreter.Faults);
    }
}
