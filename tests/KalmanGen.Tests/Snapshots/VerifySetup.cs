using System.Runtime.CompilerServices;

namespace KalmanGen.Tests.Snapshots;

internal static class VerifySetup
{
    [ModuleInitializer]
    public static void Initialize()
    {
        DiffEngine.DiffRunner.Disabled = true;
        EmptyFiles.FileExtensions.AddTextExtension("tex");
    }
}
