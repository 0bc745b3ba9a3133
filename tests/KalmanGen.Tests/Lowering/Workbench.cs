using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Emitting;
using KalmanGen.Generator.Lowering;
using KalmanGen.Generator.Lowering.Passes;
using KalmanGen.Tests.Algebra;

namespace KalmanGen.Tests.Lowering;

/// <summary>Symbols of each variability, and the means to build a procedure on them and to read it.</summary>
public abstract class Workbench
{
    private protected Workbench()
    {
        X = Pool.Symbol("x", Variability.Sample);
        Y = Pool.Symbol("y", Variability.Sample);
        Dt = Pool.Symbol("dt", Variability.Step);
        Mass = Pool.Symbol("Mass", Variability.Parameter);
        Drag = Pool.Symbol("Drag", Variability.Parameter);
    }

    private protected static Dictionary<Expr, string> NoHints => [];

    private protected static Slot Output { get; } = new NamedSlot("o");

    private protected ExprPool Pool { get; } = RandomExpression.NewPool();

    private protected Expr X { get; }

    private protected Expr Y { get; }

    private protected Expr Dt { get; }

    private protected Expr Mass { get; }

    private protected Expr Drag { get; }

    /// <summary>The lines of a procedure that has been through sharing, once its locals are named.</summary>
    private protected static string[] Lines(Procedure procedure, Dictionary<Expr, string>? hints = null)
    {
        var code = new CodeWriter();
        var printer = new ScalarPrinter(Naming.Run(procedure, hints ?? NoHints));
        StatementPrinter.Write(code, printer, statement => statement.GetType().Name);
        return code.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries);
    }

    /// <summary>A builder that reads x, y and dt from parameters of those names.</summary>
    private protected ProcedureBuilder Begin(Role role = Role.FillStep)
    {
        var body = new ProcedureBuilder(role);
        foreach (var symbol in new[] { X, Y, Dt })
            body.Provide(symbol, new NamedSlot(symbol.Name));
        return body;
    }

    /// <summary>A procedure that stores each value in turn.</summary>
    private protected Procedure Storing(params Expr[] values)
    {
        var body = Begin();
        foreach (var (i, value) in values.Index())
            body.Store(Output[i], value);
        return body.Build();
    }
}
