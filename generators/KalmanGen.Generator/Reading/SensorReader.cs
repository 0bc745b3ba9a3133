using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Diagnostics;
using KalmanGen.Generator.Specs;
using Microsoft.CodeAnalysis;

namespace KalmanGen.Generator.Reading;

/// <summary>Reads a model's <c>[Measurement]</c> structs, and the <c>[Observation]</c> methods that predict them.</summary>
internal sealed class SensorReader(ReadContext context)
{
    public SensorSpec Read(INamedTypeSymbol type)
    {
        var attribute = type.Attribute("Measurement")!;
        double? gate = attribute.Argument("Gate") as double?;
        int window = attribute.Argument("Adapt") as int? ?? 0;
        var sensor = new SensorSpec(
            StructReader.Read(context, type, "Measurement"),
            context.Text(attribute, "C"),
            context.Text(attribute, "Offset"),
            context.Text(attribute, "StdDev"),
            context.Text(attribute, "Covariance"),
            context.Text(attribute, "CrossCovariance"),
            gate ?? 1,
            window
        );

        if (window is < 0 or 1)
        {
            string message = $"Adapt is {Invariant.Text(window)}, but it must be a number of readings, at least 2, such as 100.";
            context.Findings.Add(Rule.Setting, context.ArgumentPlace(attribute, "Adapt"), message);
        }

        if (gate is not (null or (> 0 and < 1)))
        {
            string message = $"Gate is {Invariant.Text(gate.Value)}, but it must be a probability between 0 and 1, such as 0.999.";
            context.Findings.Add(Rule.Setting, context.ArgumentPlace(attribute, "Gate"), message);
        }

        if (sensor is { StdDev: not null, Covariance: { } covariance })
            context.Findings.Add(Rule.Conflict, covariance.Place, $"'{type.Name}' has both StdDev and Covariance. Keep one.");
        if (sensor is { StdDev: null, Covariance: null })
            context.Report(Rule.Missing, attribute, $"'{type.Name}' has no noise. Give StdDev or Covariance.");
        return sensor;
    }

    /// <summary>Gives each sensor the method that returns it. Without <paramref name="reader"/>, they are only matched up.</summary>
    public List<SensorSpec> WithObservations(List<SensorSpec> sensors, MethodReader? reader)
    {
        var methodsByResult = MethodReader.Marked(context.Model, "Observation").ToLookup(method => method.ReturnType.FullName());
        bool IsSensor(string fullName) => sensors.Exists(sensor => sensor.Struct.FullName == fullName);

        var strays = methodsByResult.Where(group => !IsSensor(group.Key)).SelectMany(group => group).ToList();
        foreach (var stray in strays)
        {
            string message =
                $"'{stray.Name}' returns {stray.ReturnType.Display()}, "
                + "but an [Observation] returns one of the model's [Measurement] structs.";
            context.Report(Rule.Signature, stray, message);
        }

        SensorSpec Match(SensorSpec sensor)
        {
            var methods = methodsByResult[sensor.Struct.FullName].ToList();
            if (methods.Count > 0)
                return WithObservation(sensor, methods, reader);

            // A stray method was probably meant for this sensor, and has been reported.
            if (sensor.C is null && strays.Count == 0)
            {
                string message =
                    $"'{sensor.Struct.Name}' does not say what it measures. Give C, or add an [Observation] method that returns it.";
                context.Findings.Add(Rule.Missing, sensor.Struct.Place, message);
            }

            return sensor;
        }

        return sensors.ConvertAll(Match);
    }

    private SensorSpec WithObservation(SensorSpec sensor, List<IMethodSymbol> methods, MethodReader? reader)
    {
        string name = sensor.Struct.Name;
        var method = methods[0];
        if (methods is [_, var second, ..])
        {
            context.Report(
                Rule.Conflict,
                second,
                $"'{name}' has two [Observation] methods, '{method.Name}' and '{second.Name}'. Keep one."
            );
        }

        if ((sensor.C ?? sensor.Offset) is { } text)
        {
            string argument = sensor.C is null ? "Offset" : "C";
            string message = $"'{name}' has both {argument} and the [Observation] method '{method.Name}'. Keep one.";
            context.Findings.Add(Rule.Conflict, text.Place, message);
        }

        return sensor with
        {
            Method = reader?.ReadObservation(method, sensor.Struct),
        };
    }
}
