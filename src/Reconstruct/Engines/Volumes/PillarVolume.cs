using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Volumes;

/// <summary>
/// A volume held as [row, column, slice]. A pillar, the voxels above one pixel, is then contiguous, and steep and shallow
/// rays need no transposition. The floats that pad a pillar to whole cache lines may hold anything.
/// </summary>
internal sealed unsafe class PillarVolume
{
    private readonly AlignedFloats values;

    public PillarVolume(int size, int slices, int pillarStride)
    {
        Size = size;
        Slices = slices;
        PillarStride = pillarStride;
        RowStride = checked((int)RowStrideOf(size, pillarStride));
        values = new AlignedFloats(checked(size * RowStride));
    }

    public int Size { get; }

    public int Slices { get; }

    public int PillarStride { get; }

    public int RowStride { get; }

    /// <summary>Whether each pillar is held from its last slice to its first.</summary>
    public bool IsUpsideDown { get; init; }

    public float* Origin => values.Pointer;

    public static long Floats(int size, int pillarStride) => size * RowStrideOf(size, pillarStride);

    /// <summary>Takes a volume in [slice, row, column] order.</summary>
    public void Load<T>(ReadOnlySpan<float> volume, ThreadTeam team)
        where T : struct, IFloats<T>
    {
        fixed (float* outside = volume)
            Transpose<T>(outside, volume.Length, team, inward: true);
    }

    /// <summary>Gives the volume in [slice, row, column] order.</summary>
    public void Store<T>(Span<float> volume, ThreadTeam team)
        where T : struct, IFloats<T>
    {
        fixed (float* outside = volume)
            Transpose<T>(outside, volume.Length, team, inward: false);
    }

    /// <summary>Rows a power of two apart would put all the pillars of a vertical ray into the same cache sets.</summary>
    private static long RowStrideOf(int size, int pillarStride) => (((size + 3L) * pillarStride + 15) & ~15) | 16;

    private void Transpose<T>(float* outside, int length, ThreadTeam team, bool inward)
        where T : struct, IFloats<T>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(length, (long)Slices * Size * Size);
        team.Run(part =>
        {
            for (var (row, end) = team.Share(part, Size); row < end; row++)
            {
                if (IsUpsideDown && !inward)
                    Turn(row);
                // A few slices at a time, so that those outside are read or written as a few streams.
                for (int slice = 0; slice < Slices; slice += Transposition.Side)
                {
                    int count = Math.Min(Transposition.Side, Slices - slice);
                    var pillars = values.Span[(row * RowStride + slice)..];
                    var lines = new Span<float>(outside, length)[((slice * Size + row) * Size)..];
                    if (inward)
                        Transposition.Copy<T>(lines, Size * Size, pillars, PillarStride, count, Size);
                    else
                        Transposition.Copy<T>(pillars, PillarStride, lines, Size * Size, Size, count);
                }
                if (IsUpsideDown)
                    Turn(row);
            }
        });
    }

    private void Turn(int row)
    {
        for (int column = 0; column < Size; column++)
            values.Span.Slice(row * RowStride + column * PillarStride, Slices).Reverse();
    }
}
