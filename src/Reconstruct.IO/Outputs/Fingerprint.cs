using System.Numerics;
using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Outputs;

/// <summary>
/// Notices that inputs have changed. It is no defence against a forger. Its value is part of the stored formats.
/// </summary>
internal sealed class Fingerprint
{
    private const long MostHashedBytes = 256 << 20;
    private const int BlockLength = 1 << 16;

    private ulong hash;

    /// <summary>Small inputs are read whole, so they may be copied or moved. Large ones are known by size and time.</summary>
    public static string OfFiles(IEnumerable<string> paths)
    {
        FileInfo[] files = [.. paths.Select(FileErrors.Target)];
        bool isSmall = files.Sum(file => file.Length) <= MostHashedBytes;
        var fingerprint = new Fingerprint();
        foreach (var file in files)
        {
            fingerprint.Mix((ulong)file.Length);
            if (isSmall)
                fingerprint.MixContent(file);
            else
                fingerprint.Mix((ulong)file.LastWriteTimeUtc.Ticks);
        }
        return fingerprint.ToString();
    }

    public static string OfText(string text)
    {
        var fingerprint = new Fingerprint();
        fingerprint.Add<char>("text", text);
        return fingerprint.ToString();
    }

    /// <summary>An empty array leaves no trace, so a role that is added later does not change stored fingerprints.</summary>
    public void Add<T>(string role, ReadOnlySpan<T> values)
        where T : unmanaged
    {
        if (values.IsEmpty)
            return;
        Mix(MemoryMarshal.AsBytes(role.AsSpan()));
        Mix((ulong)values.Length);
        // In blocks, since a volume may have more bytes than a span can count.
        for (; !values.IsEmpty; values = values[Math.Min(BlockLength, values.Length)..])
            Mix(MemoryMarshal.AsBytes(values[..Math.Min(BlockLength, values.Length)]));
    }

    public override string ToString() => $"{hash:x16}";

    private void MixContent(FileInfo file)
    {
        var buffer = new byte[BlockLength];
        using var stream = DataFile.OpenStream(file.FullName);
        for (int read; (read = stream.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0;)
            Mix(buffer.AsSpan(0, read));
    }

    /// <summary>Whole words, and then what is left as a word padded with zeros.</summary>
    private void Mix(ReadOnlySpan<byte> bytes)
    {
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
            Mix(word);
        if (bytes.Length % sizeof(ulong) == 0)
            return;
        Span<byte> last = stackalloc byte[sizeof(ulong)];
        bytes[^(bytes.Length % sizeof(ulong))..].CopyTo(last);
        Mix(MemoryMarshal.Read<ulong>(last));
    }

    private void Mix(ulong word) => hash = BitOperations.RotateLeft((hash ^ word) * 0x9E3779B97F4A7C15, 29);
}
