using System.Globalization;
using BenchmarkDotNet.Running;
using KalmanGen.Benchmarks;

CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
switch (args)
{
    case [] or ["compare", ..]:
        Tables.Compare([.. args.Skip(1)]);
        return 0;
    case ["scale"]:
        Tables.Scale();
        return 0;
    case ["forms"]:
        FormCosts.Print();
        return 0;
    case ["generation"]:
        GenerationTime.Print();
        return 0;
    case ["allocation"]:
        BenchmarkRunner.Run<StepBenchmarks>();
        return 0;
    default:
        Console.Error.WriteLine("Give one of: compare [model…], scale, forms, generation, allocation.");
        return 2;
}
