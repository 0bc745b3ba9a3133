using KalmanGen.Generator.Algebra;
using KalmanGen.Generator.Algebra.Printing;

namespace KalmanGen.Generator.Explaining;

/// <summary>Sets matrices with one row and one column for each member, however many entries that member has.</summary>
internal static class BlockEquations
{
    // A block that is longer than this, in characters, reads better entry by entry.
    private const int MaxGroupedLength = 64;

    /// <summary>The equation of a matrix that was derived in blocks. The labels given are those of its entries.</summary>
    public static Equation Of(string name, Matrix<Expr> blocks, string[] rows, string[] columns, bool isResult)
    {
        var rowMembers = Members(rows);
        var columnMembers = Members(columns);
        Expr Cell(int i, int j)
        {
            var block = blocks[i, j];
            if (Geometric.IsZero(block))
                return block.Pool.Zero;
            return block.IsGeometric && rowMembers[i].Size == 1 ? Geometric.AsRow(block) : block;
        }

        var cells = new Matrix<Expr>(blocks.Rows, blocks.Columns, Cell);
        return new(name, cells, Names(rowMembers), Names(columnMembers), isResult)
        {
            IsInBlocks = rowMembers.Count < rows.Length || columnMembers.Count < columns.Length,
        };
    }

    /// <summary>Groups an equation of numbers, but only if its blocks are all short and those of 3 × 3 are diagonal.</summary>
    public static Equation Group(Equation equation)
    {
        int[] heights = [.. Members(equation.Rows).Select(member => member.Size)];
        int[] widths = [.. Members(equation.Columns).Select(member => member.Size).DefaultIfEmpty(1)];
        if (heights.Concat(widths).All(size => size == 1))
            return equation;

        var blocks = BlockMatrix.Group(equation.Value, heights, widths).Blocks;
        var print = FormulaPrinter.Create();
        bool areSimple = blocks.Entries.All(block => block.GeometricOp != GeometricOp.Rows && print(block).Length <= MaxGroupedLength);
        return areSimple ? Of(equation.Name, blocks, equation.Rows, equation.Columns, equation.IsResult) : equation;
    }

    private static List<(string Name, int Size)> Members(string[] labels) =>
        [.. labels.GroupBy(label => label.Split('.')[0], (name, entries) => (name, entries.Count()))];

    private static string[] Names(List<(string Name, int Size)> members) => [.. members.Select(member => member.Name)];
}
