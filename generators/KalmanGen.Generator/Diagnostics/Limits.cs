namespace KalmanGen.Generator.Diagnostics;

/// <summary>The bounds past which a model is refused. They are listed in docs/limits.md.</summary>
internal static class Limits
{
    /// <summary>Members of one struct.</summary>
    public const int Members = 128;

    /// <summary>Rows or columns of any matrix along the way.</summary>
    public const int MatrixSize = 256;

    /// <summary>Characters in one piece of matrix text.</summary>
    public const int TextLength = 1_000_000;

    /// <summary>Brackets, signs and calls within one another.</summary>
    public const int Nesting = 64;

    /// <summary>Statements, expressions and calls within one another, in a method and its helpers.</summary>
    public const int CodeNesting = 200;

    /// <summary>Turns of one loop, and entries of one array.</summary>
    public const int LoopTurns = 4096;

    /// <summary>Places at which data can end one unrolled loop.</summary>
    public const int LoopExits = 512;

    /// <summary>Fixed integration steps per prediction.</summary>
    public const int Steps = 100_000;

    /// <summary>Algebraic operations for one model.</summary>
    public const int Work = 6_000_000;
}
