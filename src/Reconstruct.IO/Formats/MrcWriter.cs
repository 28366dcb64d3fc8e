using System.Runtime.InteropServices;
using Field = Reconstruct.IO.Formats.Mrc.Field;

namespace Reconstruct.IO.Formats;

/// <summary>Streams float32 sections into an MRC2014 file. Its header comes last, since it has their statistics.</summary>
internal static class MrcWriter
{
    public static void Write(
        Stream stream,
        int frames,
        int rows,
        int columns,
        Func<int, ReadOnlyMemory<float>> frame,
        VoxelSize voxel
    )
    {
        var header = new byte[Mrc.HeaderSize];
        stream.Write(header);
        var (least, greatest, sum, squares) = (float.MaxValue, float.MinValue, 0.0, 0.0);
        for (int i = 0; i < frames; i++)
        {
            var values = frame(i).Span;
            stream.Write(MemoryMarshal.AsBytes(values));
            foreach (float value in values)
            {
                (least, greatest) = (Math.Min(least, value), Math.Max(greatest, value));
                (sum, squares) = (sum + value, squares + (double)value * value);
            }
        }

        double count = (double)frames * rows * columns;
        var (pixel, slice) = voxel.In(Mrc.AngstromMillimetres);
        Set(Field.Lengths, columns, rows, frames);
        Set(Field.Mode, 2);
        Set(Field.Samples, columns, rows, frames);
        Set(Field.Cell, (float)(columns * pixel), (float)(rows * pixel), (float)(frames * slice));
        Set(Field.CellAngles, 90f, 90f, 90f);
        Set(Field.Axes, 1, 2, 3);
        Set(Field.Least, least);
        Set(Field.Greatest, greatest);
        Set(Field.Mean, (float)(sum / count));
        Set(Field.Deviation, (float)Math.Sqrt(Math.Max(squares / count - Math.Pow(sum / count, 2), 0)));
        Set(Field.SpaceGroup, frames > 1 ? 1 : 0);
        Set(Field.Version, Mrc.Version2014);
        // The format's name, and the stamp of little-endian numbers.
        Set(Field.Map, "MAP DD"u8);
        stream.Position = 0;
        stream.Write(header);

        void Set<T>(Field field, params ReadOnlySpan<T> values)
            where T : struct => MemoryMarshal.AsBytes(values).CopyTo(header.AsSpan((int)field));
    }
}
