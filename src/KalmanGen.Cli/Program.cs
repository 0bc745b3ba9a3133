using System.Text;
using KalmanGen.Cli;
using KalmanGen.Cli.Commands;

Console.OutputEncoding = new UTF8Encoding(false);
using var output = new StreamWriter(Console.OpenStandardOutput(), Console.OutputEncoding, 1 << 16)
{
    AutoFlush = !Console.IsOutputRedirected,
};
var terminal = new Terminal(
    Console.OpenStandardInput(),
    output,
    Console.Error,
    OutIsScreen: !Console.IsOutputRedirected,
    ErrorIsScreen: !Console.IsErrorRedirected
);
return Tool.Run(args, terminal);
