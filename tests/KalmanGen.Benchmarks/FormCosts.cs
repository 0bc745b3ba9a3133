using Examples;
using KalmanGen.Benchmarks.Cases;

namespace KalmanGen.Benchmarks;

/// <summary>Prints what each covariance form costs. Every step is one delegate call, for all forms alike.</summary>
internal static class FormCosts
{
    public static void Print()
    {
        Cost[] times =
        [
            Measure("Joseph", SmallJoseph, DenseJoseph),
            Measure("Standard", SmallStandard, DenseStandard),
            Measure("SquareRoot", SmallSquareRoot, DenseSquareRoot),
            Measure("Information", SmallInformation, DenseInformation),
        ];
        Console.WriteLine("| Form | Constant velocity 4×2, ns | Times Joseph | Dense 12×6, ns | Times Joseph |\n|---|--:|--:|--:|--:|");
        foreach (var (name, small, dense) in times)
            Console.WriteLine($"| {name} | {small:N0} | {small / times[0].Small:F1} | {dense:N0} | {dense / times[0].Dense:F1} |");
    }

    private static Cost Measure(string form, Func<Pass> small, Func<Pass> dense) =>
        new(form, Clock.Time(small, Problem.Steps, Problem.Velocity.Solve()), Clock.Time(dense, Problem.Steps, Problem.Full12.Solve()));

    private static Pass SmallJoseph() =>
        Run<ConstantVelocityFilter, ConstantVelocity.State, ConstantVelocity.Fix>(
            Problem.Velocity,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass DenseJoseph() =>
        Run<Dense12Filter, Dense12.State, Dense12.Reading>(
            Problem.Full12,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass SmallStandard() =>
        Run<Standard4Filter, Standard4.State, Standard4.Reading>(
            Problem.Velocity,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass DenseStandard() =>
        Run<Standard12Filter, Standard12.State, Standard12.Reading>(
            Problem.Full12,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass SmallSquareRoot() =>
        Run<SquareRoot4Filter, SquareRoot4.State, SquareRoot4.Reading>(
            Problem.Velocity,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass DenseSquareRoot() =>
        Run<SquareRoot12Filter, SquareRoot12.State, SquareRoot12.Reading>(
            Problem.Full12,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass SmallInformation() =>
        Run<Information4Filter, Information4.State, Information4.Reading>(
            Problem.Velocity,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass DenseInformation() =>
        Run<Information12Filter, Information12.State, Information12.Reading>(
            Problem.Full12,
            (x, p) => new(new(), x, p),
            (f, dt, z) =>
            {
                f.Predict(dt);
                f.Update(z);
            }
        );

    private static Pass Run<TFilter, TState, TReading>(
        Problem problem,
        Func<TState, TState, TFilter> create,
        Action<TFilter, double, TReading> step
    )
        where TFilter : KalmanFilter<TState>
        where TState : struct
        where TReading : struct
    {
        var filter = create(Contenders.Start<TState>(problem), Contenders.Ones<TState>());
        var z = Problem.As<TReading>(problem.Readings);
        var dt = problem.Dt;
        return new(
            () =>
            {
                for (int k = 0; k < z.Length; k++)
                    step(filter, dt[k], z[k]);
            },
            () => Problem.Values(filter.State)
        );
    }

    /// <summary>Nanoseconds per step of one form, on the small and on the dense problem.</summary>
    private sealed record Cost(string Form, double Small, double Dense);
}
