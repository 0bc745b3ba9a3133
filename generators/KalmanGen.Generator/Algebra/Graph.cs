namespace KalmanGen.Generator.Algebra;

/// <summary>Questions about the graph in which j feeds i when entry (i, j) of a square matrix is set.</summary>
internal static class Graph
{
    /// <summary>Entry (i, j) is set when j is i or feeds it along some path. This is the pattern of the matrix exponential.</summary>
    public static Matrix<bool> Reach(Matrix<bool> edges)
    {
        // Warshall's algorithm.
        int n = edges.Rows;
        bool[][] reach = [.. Enumerable.Range(0, n).Select(edges.Row)];
        for (int k = 0; k < n; k++)
        {
            reach[k][k] = true;
            foreach (bool[] row in reach.Where(row => row[k]))
            {
                for (int j = 0; j < n; j++)
                    row[j] |= reach[k][j];
            }
        }

        return new(n, n, (i, j) => reach[i][j]);
    }

    /// <summary>The strongly connected components, each after all those that feed it.</summary>
    public static int[][] Components(Matrix<bool> edges)
    {
        var reach = Reach(edges);
        var nodes = Enumerable.Range(0, edges.Rows);
        return
        [
            .. nodes
                .GroupBy(i => nodes.First(j => reach[i, j] && reach[j, i]))
                .Select(component => component.ToArray())
                .OrderBy(component => nodes.Count(j => reach[component[0], j])),
        ];
    }

    /// <summary>The groups that are connected when direction is ignored, in order of their first members.</summary>
    public static int[][] Islands(Matrix<bool> edges) =>
        [.. Components(new(edges.Rows, edges.Rows, (i, j) => edges[i, j] || edges[j, i])).OrderBy(island => island[0])];

    /// <summary>The pattern of a product.</summary>
    public static Matrix<bool> Compose(Matrix<bool> a, Matrix<bool> b)
    {
        bool IsLinked(int i, int j)
        {
            for (int k = 0; k < a.Columns; k++)
            {
                if (a[i, k] && b[k, j])
                    return true;
            }

            return false;
        }

        return new(a.Rows, b.Columns, IsLinked);
    }
}
