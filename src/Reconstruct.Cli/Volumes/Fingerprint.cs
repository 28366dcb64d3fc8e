using System.Numerics;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;

namespace Reconstruct.Cli.Volumes;

/// <summary>Notices that input files have changed. It is no defence against a forger.</summary>
internal static class Fingerprint
{
    private const long MostHashedBytes = 256 << 20;

    /// <summary>Small inputs are read whole, so they may be copied or moved. Large ones are known by size and time.</summary>
    public static string Of(IEnumerable<string> paths)
    {
        FileInfo[] files = [.. paths.Select(FileErrors.Target)];
        bool isSmall = files.Sum(file => file.Length) <= MostHashedBytes;
        ulong hash = 0;
        var buffer = new byte[1 << 16];
        foreach (var file in files)
        {
            Mix((ulong)file.Length);
            if (!isSmall)
            {
                Mix((ulong)file.LastWriteTimeUtc.Ticks);
                continue;
            }
            using var stream = file.OpenRead();
            for (int read; (read = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0;)
            {
                buffer.AsSpan(read).Clear();
                foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(buffer.AsSpan(0, (read + 7) & ~7)))
                    Mix(word);
            }
        }
        return $"{hash:x16}";

        void Mix(ulong word) => hash = BitOperations.RotateLeft((hash ^ word) * 0x9E3779B97F4A7C15, 29);
    }
}
