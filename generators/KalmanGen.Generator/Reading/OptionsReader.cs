using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads the options of <c>[KalmanModel]</c>, and refuses the features of a model that cannot work together.</summary>
internal sealed class OptionsReader(ReadContext context, StateSpec? state, DynamicsSpec? dynamics, IReadOnlyList<SensorSpec> sensors)
{
    // The values of the library's FilterMethod.
    private const int MethodCount = 2;
    private const int UnscentedMethod = 1;

    private readonly AttributeData _attribute = context.Model.Attribute("KalmanModel")!;

    public OptionsSpec Read()
    {
        var options = new OptionsSpec(
            Form: (Form)EnumArgument("Form", Enum.GetValues(typeof(Form)).Length),
            Unscented: EnumArgument("Method", MethodCount) == UnscentedMethod,
            Bank: _attribute.Argument("Bank") is true,
            HasMultiplyAdd: context.Compilation.GetSpecialType(SpecialType.System_Double).GetMembers("MultiplyAddEstimate").Any()
        );
        CheckUnscented(options);
        CheckBank(options);
        CheckCrossCovariances();
        CheckRotations();
        return options;
    }

    private static bool KeepsCovariance(Form form) => form is Form.Joseph or Form.Standard;

    private static IEnumerable<MemberSpec> Rotations(StructSpec type) => type.Vector.Where(member => member.Shape == Shape.Rotation);

    private int EnumArgument(string name, int count)
    {
        int value = _attribute.Argument(name) as int? ?? 0;
        if (value < 0 || value >= count)
            context.Findings.Add(Rule.Setting, context.ArgumentPlace(_attribute, name), $"{name} is not one of the values of its enum.");
        return value;
    }

    private void CheckUnscented(OptionsSpec options)
    {
        if (options.Unscented && !KeepsCovariance(options.Form))
        {
            string message =
                $"Sigma points are drawn from P, which the {options.Form} form does not keep. "
                + "Use the Joseph form, or the Extended method.";
            Refuse(context.ArgumentPlace(_attribute, "Method"), message);
        }
    }

    private void CheckBank(OptionsSpec options)
    {
        if (options.Bank && FeatureThatBanksLack(options) is { } feature)
        {
            string message = $"A bank keeps only a mean and P for each track, so it cannot have {feature}. Use separate filters.";
            Refuse(context.ArgumentPlace(_attribute, "Bank"), message);
        }
    }

    private string? FeatureThatBanksLack(OptionsSpec options)
    {
        if (!KeepsCovariance(options.Form))
            return $"the {options.Form} form";
        if (options.Unscented)
            return "the Unscented method";
        if (sensors.Any(sensor => sensor.AdaptationWindow > 0))
            return "a sensor that adapts";
        return sensors.Any(sensor => sensor.CrossCovariance is not null) ? "a CrossCovariance" : null;
    }

    private void CheckCrossCovariances()
    {
        foreach (var sensor in sensors)
        {
            if (sensor.CrossCovariance is not { } cross)
                continue;

            if (sensor.AdaptationWindow > 0)
                Refuse(cross.Place, "A CrossCovariance is fixed to one R, so the sensor cannot also adapt.");
            else if (dynamics is { IsContinuous: true })
                Refuse(cross.Place, "A CrossCovariance is with the noise of one step, so it needs discrete dynamics.");
        }
    }

    private void CheckRotations()
    {
        bool hasRatesOrMatrix = dynamics is { IsContinuous: true } or { Matrix: not null };
        if (hasRatesOrMatrix && state is not null && Rotations(state.Struct).FirstOrDefault() is { } rotation)
        {
            string message =
                $"'{rotation.Owner}' is a Rotation, which has no matrix and no rate of its own type. "
                + $"Give the dynamics as a [Transition] method, with x.{rotation.Owner} * Rotation.FromRotationVector(rate * dt).";
            Refuse(rotation.Place, message);
        }

        foreach (var member in sensors.Where(sensor => sensor.C is not null).SelectMany(sensor => Rotations(sensor.Struct)))
            Refuse(member.Place, $"'{member.Owner}' is a Rotation, which C cannot predict. Use an [Observation] method.");
    }

    private void Refuse(Place place, string message) => context.Findings.Add(Rule.Conflict, place, message);
}
