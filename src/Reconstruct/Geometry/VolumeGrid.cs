namespace Reconstruct.Geometry;

/// <summary>
/// A stack of equal slices along the rotation axis. A volume is [slice, row, column], and z grows with the slice.
/// </summary>
public sealed record VolumeGrid
{
    internal const int MostSlices = 1 << 20;

    /// <summary>Creates a stack. Without a <paramref name="sliceThickness"/>, its voxels are cubes.</summary>
    public VolumeGrid(ImageGrid plane, int slices, double? sliceThickness = null, double elevation = 0)
    {
        ArgumentNullException.ThrowIfNull(plane);
        Plane = plane;
        Slices = Require.InRange(slices, 1, MostSlices, "The number of slices");
        SliceThickness = Require.Positive(sliceThickness ?? plane.PixelSize, "The slice thickness");
        Elevation = Require.Finite(elevation, "The volume's elevation");
    }

    /// <summary>The pixels of each slice.</summary>
    public ImageGrid Plane { get; }

    /// <summary>The number of slices.</summary>
    public int Slices { get; }

    /// <summary>The distance between neighbouring slices.</summary>
    public double SliceThickness { get; }

    /// <summary>The z of the volume's middle. The source's orbit lies at z = 0.</summary>
    public double Elevation { get; }

    /// <summary>The number of voxels.</summary>
    public long Voxels => (long)Slices * Plane.Pixels;

    /// <summary>The same voxels, with more slices before the first and after the last.</summary>
    internal VolumeGrid Extended(int below, int above) =>
        new(Plane, Slices + below + above, SliceThickness, Elevation + (above - below) * SliceThickness / 2);

    /// <summary>The same voxels, with as many more slices as it takes to reach two heights.</summary>
    internal VolumeGrid Holding(double bottom, double top)
    {
        return Extended(Count(-SliceAt(bottom)), Count(SliceAt(top) - (Slices - 1)));

        static int Count(double slices) => (int)Math.Clamp(Math.Ceiling(slices - 1e-9), 0, 1 << 18);
    }

    internal double Z(double slice) => Elevation + (slice - (Slices - 1) / 2.0) * SliceThickness;

    /// <summary>The slice coordinate of a height; the inverse of <see cref="Z"/>.</summary>
    internal double SliceAt(double z) => (Slices - 1) / 2.0 + (z - Elevation) / SliceThickness;
}
