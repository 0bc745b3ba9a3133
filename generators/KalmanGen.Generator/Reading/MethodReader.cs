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

    private void CheckSignature(IMethodSymbol method, StructSpec result, string expected)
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
    }

    private MethodSpec Read(IMethodSymbol method, StructSpec result, StructSpec? sample, bool takesDt, string expected)
    {
        CheckSignature(method, result, expected);
        RequirePlainGetters(method);

        var tape = new Tape { Place = context.Sites.Note(method) };
        var taken = new HashSet<Code>();
        var structs = new StructValues(tape);
        Value Argument(IParameterSymbol parameter)
        {
            var role = RoleOf(parameter, sample, takesDt);
            if (role is null || !taken.Add(role.Value) || parameter.RefKind is RefKind.Ref or RefKind.Out)
                throw Signature(method, parameter, $"has the parameter '{parameter.Name}', which a filter cannot supply", expected);
            if (role == Code.Dt)
                return tape.Leaf(Code.Dt, "dt");
            return structs.Create(role == Code.State ? state : sample!, role.Value);
        }

        var interpreter = new Interpreter(context, tape, parameters);
        var returned = interpreter.RunModelMethod(method, [.. method.Parameters.Select(Argument)]);

        tape.Place = context.Sites.Note(method);
        if (structs.Entries(returned, result) is not { } entries)
        {
            string message = $"'{method.Name}' does not return a '{result.Name}' that it has built from numbers on every path.";
            throw new FindingException(Rule.UnsupportedCode, tape.Place, message);
        }

        return tape.Finish(method.Name, [.. entries], interpreter.Faults);
    }
}
