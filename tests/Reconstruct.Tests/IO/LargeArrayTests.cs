using System.IO.Compression;
using Reconstruct.IO;
using Reconstruct.IO.Formats;

namespace Reconstruct.Tests.IO;

/// <summary>Formats that compress an array as one stream must not hold it in memory.</summary>
[Parallelizable(ParallelScope.All)]
public class LargeArrayTests
{
    private const int Frames = 80;
    private const int Side = 512;

    [Test]
    public void OneFrameIsReadWithoutTheMemoryForAll([Values("a.npz", "a.mat", "a.npy.gz")] string name)
    {
        using var folder = new ScratchFolder();
        var values = new byte[Frames * Side * Side];
        new Random(1).NextBytes(values);
        using (var file = File.Create(folder[name]))
            Write(file, name, values);

        long before = GC.GetAllocatedBytesForCurrentThread();
        using var inputs = new InputFiles();
        float[] last = inputs.OpenArray(folder[name], rank: 2).Read<float>(new(Frames - 1, 1, 0, Side), []);
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(values.Length / 4));
        Assert.That(last.SequenceEqual(values[^(Side * Side)..].Select(value => (float)value)));

        // Random bytes are stored as they are, so only a checksum can tell.
        byte[] damaged = File.ReadAllBytes(folder[name]);
        damaged[damaged.Length / 2] ^= 1;
        File.WriteAllBytes(folder["b"], damaged);
        Assert.That(
            () => inputs.OpenArray(folder["b"], rank: 2),
            Throws.TypeOf<InputException>().With.Message.Contains("damaged")
        );
    }

    private static void Write(FileStream file, string name, byte[] values)
    {
        if (name == "a.mat")
        {
            WriteMatlab(file, values);
            return;
        }

        using var zip = name == "a.npz" ? new ZipArchive(file, ZipArchiveMode.Create) : null;
        using var stream = zip?.CreateEntry("a.npy", CompressionLevel.Fastest).Open()
            ?? new GZipStream(file, CompressionLevel.Fastest);
        Npy.WriteHeader(stream, "|u1", Frames, Side, Side);
        stream.Write(values);
    }

    /// <summary>One compressed element with a matrix of bytes: its flags, its lengths, its name and its values.</summary>
    private static void WriteMatlab(FileStream file, byte[] values)
    {
        int[] words = [14, 56 + values.Length, 6, 8, 9, 0, 5, 12, Side, Side, Frames, 0, 1 << 16 | 1, 'a', 2, values.Length];
        using var packed = new MemoryStream();
        using (var zlib = new ZLibStream(packed, CompressionLevel.Fastest))
            zlib.Write([.. words.SelectMany(BitConverter.GetBytes), .. values]);
        byte[] element = packed.ToArray();
        file.Write([.. "MATLAB 5.0"u8, .. new byte[114], 0, 1, .. "IM"u8, 15, 0, 0, 0, .. BitConverter.GetBytes(element.Length)]);
        file.Write(element);
    }
}
