using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Phantoms;

/// <summary>An image or a volume of uniform square pixels, padded with zeros to a square. Its rays have exact lengths.</summary>
internal sealed class ImagePhantom : Phantom
{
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
        var own = Own(volume);
        int cells = beam.Scan.Cells;
        int rows = beam.Cone?.Rows ?? volume.Slices;
        var sums = new float[rows * cells];
        IRayTracer tracer = beam.Cone is { } cone
            ? new ConeTracer(cone, own, RayModel.Line)
            : new RayTracer(beam.Scan, own.Plane, RayModel.Line);
        for (int cell = 0; cell < cells; cell++)
        {
            for (int row = 0; row < rows; row++)
            {
                if (beam.Cone is not null || row == 0)
                    tracer.Trace(beam.Cone is null ? view * cells + cell : (view * rows + row) * cells + cell);
                double sum = 0;
                for (
                    int k = 0, start = beam.Cone is null ? SliceAt(volume, row) * Size * Size : 0;
                    start >= 0 && k < tracer.Columns.Length;
                    k++
                )
                {
                    sum += (double)tracer.Weights[k] * values[start + tracer.Columns[k]];
                }

                sums[row * cells + cell] = (float)sum;
            }
        }
        return sums;
    }

    /// <summary>Its own voxels. A single image is so thick that it has no end within view.</summary>
    private VolumeGrid Own(VolumeGrid volume)
    {
        var plane = new ImageGrid(Size, 2 * volume.Plane.HalfWidth / Size);
        return new VolumeGrid(
            plane,
            Slices,
            IsSolid ? plane.PixelSize : 1e3 * volume.Slices * volume.SliceThickness,
            volume.Elevation
        );
    }

    /// <summary>Its slice at the height of another volume's, or −1.</summary>
    private int SliceAt(VolumeGrid volume, int slice) =>
        (int)Math.Floor(Own(volume).SliceAt(volume.Z(slice)) + 0.5) is var own && own < Slices ? Math.Max(own, -1) : -1;
}
