using System.Globalization;
using KalmanGen.Models;

// With no argument, filters a simulated track. With the path of a "t,east,north" file, filters that.
CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
Console.WriteLine(ConstantVelocity.Derivation);
try
{
    if (args is [string path])
        TrackDemo.FilterFile(path, Console.Out);
    else
        TrackDemo.FilterSimulation(Console.Out);
    return 0;
}
catch (Exception exception) when (exception is IOException or InvalidDataException or UnauthorizedAccessException)
{
    Console.Error.WriteLine(exception.Message);
    return 1;
}
