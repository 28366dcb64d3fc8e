using BitMiracle.LibTiff.Classic;

namespace Reconstruct.IO.Formats;

/// <summary>A run of numbers of one size in a file.</summary>
internal readonly record struct NumberRun(long Offset, long Count, int Size)
{
    public long End => Offset + Count * Size;
}

/// <summary>
/// Shows a big-endian BigTIFF, which LibTiff cannot open, with its header and directories in the other byte order.
/// The pixels stay as they are.
/// </summary>
internal sealed class SwappedTiffStream(IEnumerable<NumberRun> numbers) : TiffStream
{
    private readonly NumberRun[] runs = [.. numbers.Distinct().OrderBy(run => run.Offset)];

    public override int Read(object clientData, byte[] buffer, int offset, int count)
    {
        var file = (FileStream)clientData;
        long start = file.Position;
        var bytes = buffer.AsSpan(offset, file.Read(buffer, offset, count));
        if (start == 0)
            bytes[..Math.Min(2, bytes.Length)].Fill((byte)'I');
        for (int i = LastRunFrom(start); i < runs.Length && runs[i].Offset < start + bytes.Length; i++)
        {
            // LibTiff reads whole numbers.
            long end = Math.Min(runs[i].End, start + bytes.Length);
            for (long at = Math.Max(runs[i].Offset, start); at + runs[i].Size <= end; at += runs[i].Size)
                bytes.Slice((int)(at - start), runs[i].Size).Reverse();
        }
        return bytes.Length;
    }

    /// <summary>The last run that begins at or before a position.</summary>
    private int LastRunFrom(long position)
    {
        var byOffset = Comparer<NumberRun>.Create((a, b) => a.Offset.CompareTo(b.Offset));
        int found = Array.BinarySearch(runs, new NumberRun(position, 0, 0), byOffset);
        return found >= 0 ? found : Math.Max(~found - 1, 0);
    }
}
