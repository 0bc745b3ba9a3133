using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads the options of <c>[KalmanModel]</c>, and refuses those that cannot work with each other or with the rest of the model.</summary>
internal static class Combinations
{
    public static OptionsSpec Read(ReadContext context, StateSpec? state, DynamicsSpec? dynamics, IReadOnlyList<SensorSpec> sensors)
    {
        var attribute = context.Model.Attribute("KalmanModel")!;
        int Choice(string name, int count)
        {
            int value = attribute.Argument(name) as int? ?? 0;
            if (value < 0 || value >= count)
                context.Findings.Add(Rule.Setting, context.ArgumentPlace(attribute, name), $"{name} is not one of the values of its enum.");
            return value;
        }

        var options = new OptionsSpec(
            (Form)Choice("Form", 4),
            Choice("Method", 2) == 1,
            attribute.Argument("Bank") is true,
            context.Compilation.GetSpecialType(SpecialType.System_Double).GetMembers("MultiplyAddEstimate").Any()
        );

        void Refuse(Place place, string message) => context.Findings.Add(Rule.Conflict, place, message);

        bool keepsP = options.Form is Form.Joseph or Form.Standard;
        if (options.Unscented && !keepsP)
        {
            Refuse(
                context.ArgumentPlace(attribute, "Method"),
                $"Sigma points are drawn from P, which the {options.Form} form does not keep. Use the Joseph form, or the Extended method."
            );
        }

        string? notInBank =
            !keepsP ? $"the {options.Form} form"
            : options.Unscented ? "the Unscented method"
            : sensors.Any(sensor => sensor.Memory > 0) ? "a sensor that adapts"
            : sensors.Any(sensor => sensor.CrossCovariance is not null) ? "a CrossCovariance"
            : null;
        if (options.Bank && notInBank is not null)
        {
            Refuse(
                context.ArgumentPlace(attribute, "Bank"),
                $"A bank keeps only a mean and P for each track, so it cannot have {notInBank}. Use separate filters."
            );
        }

        foreach (
            var sensor in sensors.Where(sensor =>
                sensor.CrossCovariance is not null && (dynamics?.IsContinuous == true || sensor.Memory > 0)
            )
        )
        {
            Refuse(
                sensor.CrossCovariance!.Place,
                sensor.Memory > 0
                    ? "A CrossCovariance is fixed to one R, so the sensor cannot also adapt."
                    : "A CrossCovariance is with the noise of one step, so it needs discrete dynamics."
            );
        }

        if (
            state?.Struct.Vector.FirstOrDefault(member => member.Shape == Shape.Rotation) is { } rotation
            && dynamics is not (null or { IsContinuous: false, Matrix: null })
        )
        {
            Refuse(
                rotation.Place,
                $"'{rotation.Owner}' is a Rotation, which has no matrix and no rate of its own type. Give the dynamics as a [Transition] method, with x.{rotation.Owner} * Rotation.FromRotationVector(rate * dt)."
            );
        }
        foreach (
            var member in sensors
                .Where(sensor => sensor.C is not null)
                .SelectMany(sensor => sensor.Struct.Vector)
                .Where(member => member.Shape == Shape.Rotation)
        )
        {
            Refuse(member.Place, $"'{member.Owner}' is a Rotation, which C cannot predict. Use an [Observation] method.");
        }
        return options;
    }
}
