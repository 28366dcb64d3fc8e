using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Phantoms;

/// <summary>An image or a volume of uniform square pixels, padded with zeros to a square. Its rays have exact lengths.</summary>
internal sealed class ImagePhantom : Phantom
{
    // A single image is given this many times the volume's height, so that no ray leaves it through an end.
    private const double SliceHeights = 1e3;

    private readonly float[] values;

    public ImagePhantom(ReadOnlySpan<float> given, int slices, int rows, int columns)
    {
        Size = Require.InRange(Math.Max(rows, columns), 1, ImageGrid.LargestSize, "The size of a phantom image");
        Slices = slices;
        values = new float[checked(slices * Size * Size)];
        for (int line = 0; line < slices * rows; line++)
        {
            given
                .Slice(line * columns, columns)
                .CopyTo(values.AsSpan((line / rows * Size + line % rows + (Size - rows) / 2) * Size + (Size - columns) / 2));
        }

        if (!Array.TrueForAll(values, float.IsFinite))
            throw new InputException("The phantom image has values that are not finite. Replace them.");
    }

    public int Size { get; }

    public int Slices { get; }

    internal override bool IsSolid => Slices > 1;

    internal override float[] RenderSlice(VolumeGrid volume, int slice)
    {
        int size = volume.Plane.Size;
        var image = new float[size * size];
        double ratio = (double)Size / size;
        for (int pixel = 0, start = SliceAt(volume, slice) * Size * Size; start >= 0 && pixel < image.Length; pixel++)
        {
            double top = pixel / size * ratio;
            double left = pixel % size * ratio;
            double sum = 0;
            for (int row = (int)top; row < Math.Min(top + ratio, Size); row++)
            {
                for (int column = (int)left; column < Math.Min(left + ratio, Size); column++)
                    sum += values[start + row * Size + column] * Overlap(row, top) * Overlap(column, left);
            }
            image[pixel] = (float)(sum / (ratio * ratio));
        }
        return image;

        double Overlap(int index, double from) => Math.Min(index + 1, from + ratio) - Math.Max(index, from);
    }

    internal override float[] ProjectView(Beam beam, VolumeGrid volume, int view)
    {
        if (beam.Filters.Length > 0)
        {
            throw Require.Refuse(
                $"An image cannot be projected onto a tilted stack. Use shapes or a cone, or leave out {Settings.TiltDegrees}."
            );
        }

        var piece = beam.Piece;
        int cells = beam.Scan.Cells;
        var tracer = piece.CreateTracer(Own(volume), RayModel.Line);
        // The pieces of a stack share their rays, and each sees the slice at its own height.
        int[] firstSlices = beam.CrossesSlices ? [0] : [.. Enumerable.Range(0, beam.Rows).Select(row => SliceAt(volume, row))];
        var sums = new float[beam.Rows * cells];
        for (int ray = 0, rays = piece.Rows * cells; ray < rays; ray++)
        {
            tracer.Trace(view * rays + ray);
            for (int i = 0; i < firstSlices.Length; i++)
                sums[i * rays + ray] = firstSlices[i] < 0 ? 0 : Sum(tracer, values.AsSpan(firstSlices[i] * Size * Size));
        }
        return sums;
    }

    private static float Sum(IRayTracer ray, ReadOnlySpan<float> voxels)
    {
        double sum = 0;
        for (int k = 0; k < ray.Columns.Length; k++)
            sum += (double)ray.Weights[k] * voxels[ray.Columns[k]];
        return (float)sum;
    }

    /// <summary>Its own voxels, scaled to the width of a volume.</summary>
    private VolumeGrid Own(VolumeGrid volume)
    {
        var plane = new ImageGrid(Size, 2 * volume.Plane.HalfWidth / Size);
        return new VolumeGrid(
            plane,
            Slices,
            IsSolid ? plane.PixelSize : SliceHeights * volume.Slices * volume.SliceThickness,
            volume.Elevation
        );
    }

    /// <summary>Its slice at the height of another volume's, or −1.</summary>
    private int SliceAt(VolumeGrid volume, int slice) =>
        (int)Math.Floor(Own(volume).SliceAt(volume.Z(slice)) + 0.5) is var own && own < Slices ? Math.Max(own, -1) : -1;
}
