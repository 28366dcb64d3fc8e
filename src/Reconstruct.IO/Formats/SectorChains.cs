using System.Buffers.Binary;
using System.Collections;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>
/// Tests the tables that link a compound file's sectors. OpenMcdf notices a loop only after going round it several times, and
/// two chains that meet not at all, so it would return other sectors' bytes.
/// </summary>
internal static class SectorChains
{
    // Offsets in the header.
    private const int SectorShift = 30;
    private const int TableSectors = 44;
    private const int FirstMiniTable = 60;
    private const int FirstIndex = 68;
    private const int HeaderIndex = 76;
    private const int HeaderBytes = 512;

    /// <summary>The file's header must have been accepted already.</summary>
    public static void Check(FileStream file)
    {
        int[] header = Words(0, HeaderBytes);
        int size = 1 << (header[SectorShift / 4] >> 16);
        int sectors = checked((int)(file.Length / size));
        int tables = Math.Clamp(header[TableSectors / 4], 0, sectors / (size / 4) + 1);

        // The last word of each sector of the index leads to the next.
        List<int> index = [.. header[(HeaderIndex / 4)..]];
        for (int next = header[FirstIndex / 4]; index.Count < tables; index.RemoveAt(index.Count - 1))
        {
            index.AddRange(Sector(next));
            next = index[^1];
        }

        int[] links = [.. index.Take(tables).SelectMany(Sector)];
        RequireDistinct(links);
        List<int> miniLinks = [];
        HashSet<int> seen = [];
        for (int next = header[FirstMiniTable / 4]; (uint)next < links.Length; next = links[next])
        {
            if (!seen.Add(next) || seen.Count * size > Limits.AllHeaderBytes)
                throw new FormatException("the table of small streams does not end");
            miniLinks.AddRange(Sector(next));
        }
        RequireDistinct([.. miniLinks]);

        int[] Sector(int number) => Words((number + 1L) * size, size);

        int[] Words(long offset, int length)
        {
            var bytes = new byte[length];
            RawArray.ReadExactly(file.SafeFileHandle, offset, bytes);
            var words = new int[length / 4];
            for (int i = 0; i < words.Length; i++)
                words[i] = BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(4 * i));
            return words;
        }
    }

    /// <summary>Negative links mark the end of a chain, or a sector that is in none.</summary>
    private static void RequireDistinct(int[] links)
    {
        var isReached = new BitArray(links.Length);
        foreach (int link in links.Where(link => (uint)link < links.Length))
        {
            if (isReached[link])
                throw new FormatException($"two links lead to sector {link}");
            isReached[link] = true;
        }
    }
}
