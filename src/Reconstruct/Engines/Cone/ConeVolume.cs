using System.Runtime.CompilerServices;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// A volume held as [row, column, slice]. A pillar, the voxels above one pixel, is then contiguous, and steep and shallow
/// rays need no transposition. The floats that pad a pillar to whole cache lines may hold anything.
/// </summary>
internal sealed unsafe class ConeVolume
{
    private readonly AlignedFloats values;

    public ConeVolume(int size, int slices)
    {
        Size = size;
        Slices = slices;
        PillarStride = ConeMath.Padded(slices);
        RowStride = checked((int)RowStrideOf(size, slices));
        values = new AlignedFloats(checked(size * RowStride));
    }

    public int Size { get; }

    public int Slices { get; }

    public int PillarStride { get; }

    public int RowStride { get; }

    public float* Origin => values.Pointer;

    public static long Floats(int size, int slices) => size * RowStrideOf(size, slices);

    public Span<float> Pillar(int row, int column) => values.Span.Slice(row * RowStride + column * PillarStride, PillarStride);

    /// <summary>Takes a volume in [slice, row, column] order.</summary>
    public void Load(ReadOnlySpan<float> volume, ThreadTeam team)
    {
        fixed (float* outside = volume)
            Transpose(outside, volume.Length, team, inward: true);
    }

    /// <summary>Gives the volume in [slice, row, column] order.</summary>
    public void Store(Span<float> volume, ThreadTeam team)
    {
        fixed (float* outside = volume)
            Transpose(outside, volume.Length, team, inward: false);
    }

    /// <summary>Rows a power of two apart would put all the pillars of a vertical ray into the same cache sets.</summary>
    private static long RowStrideOf(int size, int slices) => (size + 3L) * ConeMath.Padded(slices) + 16;

    private void Transpose(float* outside, int length, ThreadTeam team, bool inward)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length, (long)Slices * Size * Size);
        team.Run(part =>
        {
            var (row, end) = team.Share(part, Size);
            for (; row < end; row++)
            {
                float* pillars = Origin + row * RowStride;
                float* lines = outside + row * Size;
                if (inward)
                    Transpose(lines, Size * Size, pillars, PillarStride, Slices, Size);
                else
                    Transpose(pillars, PillarStride, lines, Size * Size, Size, Slices);
            }
        });
    }

    /// <summary>Goes through a small tile, so that each cache line is visited once, whatever the strides.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Transpose(float* source, nint sourceStride, float* target, nint targetStride, nint lines, nint length)
    {
        const int Tile = 16;
        float* tile = stackalloc float[Tile * Tile];
        for (nint line = 0; line < lines; line += Tile)
        {
            for (nint start = 0, height = Math.Min(Tile, lines - line); start < length; start += Tile)
            {
                nint width = Math.Min(Tile, length - start);
                for (nint i = 0; i < height; i++)
                {
                    float* from = source + (line + i) * sourceStride + start;
                    for (nint j = 0; j < width; j++)
                        tile[j * Tile + i] = from[j];
                }
                for (nint j = 0; j < width; j++)
                {
                    new Span<float>(tile + j * Tile, (int)height).CopyTo(
                        new Span<float>(target + (start + j) * targetStride + line, Tile)
                    );
                }
            }
        }
    }
}
