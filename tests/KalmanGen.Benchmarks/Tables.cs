namespace KalmanGen.Benchmarks;

/// <summary>Prints the tables of docs/performance.md.</summary>
internal static class Tables
{
    private const int Tracks = 1024;
    private const int BankSteps = 20;

    // A float has seven digits, of which a few steps lose up to three, and thousands of steps up to four.
    private const double FloatBankTolerance = 1e-4;
    private const double FloatFilterTolerance = 1e-3;

    public static void Compare(string[] keys)
    {
        (string Name, Problem Problem, Func<Pass> Filter, Func<int, int, Pass>? Bank)[] rows =
        [
            ("Constant velocity 4×2", Problem.Velocity, Contenders.VelocityFilter, (tracks, steps) =>
                Contenders.VelocityBank(tracks, steps)
            ),
            ("Constant acceleration 9×3", Problem.Acceleration, Contenders.AccelerationFilter, Contenders.AccelerationBank),
            ("Turn-rate EKF with radar 5×3", Problem.Turn, Contenders.TurnFilter, Contenders.TurnBank),
            ("Sparse inertial 15×3", Problem.Sparse15, Contenders.InertialFilter, null),
            ("Dense 12×6", Problem.Full12, Contenders.Dense12Filter, null),
            ("Dense 24×6", Problem.Full24, Contenders.Dense24Filter, null),
        ];
        Console.WriteLine("| Model | Math.NET, ns | Eigen, ns | Filter, ns | Times Eigen | Bank, ns per track | Times Eigen |");
        Console.WriteLine("|---|--:|--:|--:|--:|--:|--:|");
        foreach (var (name, problem, filter, bank) in rows.Where(row => keys.Length == 0 || keys.Contains(row.Problem.Key)))
        {
            double[] expected = problem.Solve();
            double plain = keys.Length > 0 ? double.NaN : TimeMathNet(problem, expected);
            double eigen = Eigen.Time(problem, expected);
            double ours = Clock.Time(filter, Problem.Steps, expected);
            double? lanes = bank is null ? null : Clock.Time(() => bank(Tracks, BankSteps), Tracks * BankSteps, problem.Solve(BankSteps));
            Console.WriteLine($"| {name} | {plain:N0} | {eigen:N1} | {ours:N1} | {eigen / ours:F2} | {lanes:F2} | {eigen / lanes:F1} |");
        }

        if (keys.Length == 0 || keys.Contains("navigator"))
            Console.WriteLine($"| Navigator, error-state 15×3 | | | {Navigation.Time():N1} | | | |");
    }

    public static void Scale()
    {
        const int Steps = 8;
        double[] expected = Problem.Velocity.Solve(Steps);
        Console.WriteLine(
            "| Tracks | Bytes per track | One thread, ns per track | Two threads, ns per track | Speed-up | "
                + "Float, one thread, ns per track |"
        );
        Console.WriteLine("|--:|--:|--:|--:|--:|--:|");
        foreach (int tracks in new[] { 1_000, 10_000, 100_000, 1_000_000 })
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            GC.KeepAlive(new Examples.ConstantVelocityBank(new(), tracks));
            double bytes = (double)(GC.GetAllocatedBytesForCurrentThread() - before) / tracks;
            double one = Clock.Time(() => Contenders.VelocityBank(tracks, Steps), tracks * Steps, expected);
            double two = Clock.Time(() => Contenders.VelocityBank(tracks, Steps, threads: 2), tracks * Steps, expected);
            double single = Clock.Time(() => Contenders.SingleBank(tracks, Steps), tracks * Steps, expected, FloatBankTolerance);
            Console.WriteLine($"| {tracks:N0} | {bytes:F1} | {one:F2} | {two:F2} | {one / two:F2} | {single:F2} |");
        }

        expected = Problem.Velocity.Solve();
        double narrow = Clock.Time(Contenders.SingleFilter, Problem.Steps, expected, FloatFilterTolerance);
        double wide = Clock.Time(Contenders.VelocityFilter, Problem.Steps, expected);
        Console.WriteLine($"\nOne filter: {narrow:F1} ns in float, {wide:F1} ns in double.");
    }

    private static double TimeMathNet(Problem problem, double[] expected)
    {
        double[] solved = [];
        return Clock.Time(() => new Pass(Steps: () => solved = problem.Solve(), State: () => solved), Problem.Steps, expected);
    }
}
