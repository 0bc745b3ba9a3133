using System.Security.Cryptography;
using System.Text;
using Examples;
using KalmanGen.Cli;
using KalmanGen.Tests.Cli;

namespace KalmanGen.Tests.Fuzz;

public class ReaderFuzzTests
{
    [Fact]
    public void A_damaged_log_is_read_in_order_or_refused_with_its_line()
    {
        var random = new Random(3);
        string[] seeds =
        [
            "time,X,Y\n0,1.5,-2\n0.25,\"1,234.5\",\n2,3,0.004\n",
            "title\ntime [ms];X (m);Y\n0;1,5;-2\n25;1.234,5;NA\n",
            "# t X Y\n1700000000000 1 2\n1700000000001 3 4\n",
            "date,time,X,Y\n31/12/2023,23:59:59.5,1,2\n01/01/2024,00:00:01,3,4\n",
            "time,X,Y\n2024-01-01T00:00:00.5+01:00,1,2\n",
            "time_d,X,Y\n1,1,2\n2,1,2\n",
            "t,X,Y\n10:00:00,1,2\n",
        ];
        string[] pieces =
        [
            .. ", ; \t \" \n \r # . : / - e 9 99999999999999999999999999 1e400 NaN inf [ ] ( ) \0 é \uFEFF ٣ X time".Split(' '),
            " ",
        ];
        for (int i = 0; i < 5000 * Mutator.Effort; i++)
        {
            byte[] log = random.Mutate(Encoding.UTF8.GetBytes(random.Pick(seeds)), () =>
                random.Next(10) == 0 ? [(byte)random.Next(256)] : Encoding.UTF8.GetBytes(random.Pick(pieces))
            );
            var fault = Record.Exception(() => Assert.All(LogReaderTests.Read(log), row => Assert.True(row.Time >= 0)));
            Assert.True(
                fault is null || (fault is ToolException && fault.Message.StartsWith("stdin(", StringComparison.Ordinal)),
                $"{fault}\n{Encoding.UTF8.GetString(log)}"
            );
        }
    }

    [Fact]
    public void A_damaged_checkpoint_is_refused_and_changes_nothing()
    {
        var random = new Random(4);
        var filter = new ConstantVelocityFilter(new());
        var bank = new ConstantVelocityBank(new(), capacity: 4);
        bank.Add(new(1, 2, 3, 4), new(1, 1, 1, 1));
        foreach (var (save, load) in new (Action<Stream>, Action<Stream>)[] { (filter.Save, filter.Load), (bank.Save, bank.Load) })
        {
            byte[] Saved()
            {
                using var stream = new MemoryStream();
                save(stream);
                return stream.ToArray();
            }

            byte[] sound = Saved();
            for (int i = 0; i < 5000 * Mutator.Effort; i++)
            {
                // Half of them get a fitting checksum, so that the checks behind it are reached.
                byte[] body = random.Mutate(sound[..^32], () => random.GetItems<byte>([0, 1, 0x7F, 0x80, 0xF0, 0xFF], random.Next(1, 4)));
                var fault = Record.Exception(() => load(new MemoryStream([.. body, .. i % 2 == 0 ? sound[^32..] : SHA256.HashData(body)])));
                if (fault is null && i % 2 == 1)
                    load(new MemoryStream(sound));

                Assert.True(
                    fault is null ? i % 2 == 1 || body.SequenceEqual(sound[..^32]) : fault is InvalidDataException,
                    $"case {i}: {fault}"
                );
                Assert.Equal(sound, Saved());
            }
        }
    }
}
