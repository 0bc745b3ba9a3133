using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace KalmanGen.Benchmarks;

/// <summary>Builds and runs eigen.cpp. It needs g++ and Eigen 3 (on Debian, libeigen3-dev).</summary>
internal static class Eigen
{
    private static readonly string Source = Path.Combine(AppContext.BaseDirectory, "eigen.cpp");
    private static readonly string Program = Path.ChangeExtension(Source, ".out");

    /// <summary>Nanoseconds per step of the fastest variant. Every variant's answer is checked.</summary>
    public static double Time(Problem problem, double[] expected)
    {
        if (File.GetLastWriteTimeUtc(Program) < File.GetLastWriteTimeUtc(Source))
        {
            string headers = Environment.GetEnvironmentVariable("EIGEN_INCLUDE") ?? "/usr/include/eigen3";
            Run("g++", input: [], "-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-I", headers, Source, "-o", Program);
        }

        byte[] data = MemoryMarshal.AsBytes<double>([.. problem.Start, .. problem.Constants, .. problem.Dt, .. problem.Readings]).ToArray();
        var variants = Run(Program, data, problem.Key, Problem.Steps.ToString(CultureInfo.InvariantCulture))
            .Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(line => line.Split(' ').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture)).ToArray())
            .ToList();

        // Each line has the time of one variant, and then its last state.
        variants.ForEach(variant => Clock.Check(variant[1..], expected));
        return variants.Min(variant => variant[0]);
    }

    private static string Run(string program, byte[] input, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true }
        )!;
        process.StandardInput.BaseStream.Write(input);
        process.StandardInput.Close();
        string output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return process.ExitCode == 0
            ? output
            : throw new InvalidOperationException(
                $"{program} failed. The comparison needs g++ and Eigen 3; set EIGEN_INCLUDE if its headers are elsewhere."
            );
    }
}
