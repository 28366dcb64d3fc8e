using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.Phantoms;

/// <summary>An object whose truth is known. It is scaled to fill the width of whatever grid it is given.</summary>
/// <remarks>A ray sum is taken along the whole line, so a source must lie outside the object.</remarks>
public abstract class Phantom
{
    private const string Folder = "phantoms/";
    private const string Extension = ".txt";

    private protected Phantom() { }

    /// <summary>The names of the built-in phantoms.</summary>
    public static IReadOnlyList<string> Names { get; } =
    [
        .. typeof(Phantom)
            .Assembly.GetManifestResourceNames()
            .Where(name => name.StartsWith(Folder, StringComparison.Ordinal))
            .Select(name => name[Folder.Length..^Extension.Length])
            .Order(StringComparer.Ordinal),
    ];

    /// <summary>Whether it changes along z.</summary>
    internal abstract bool IsSolid { get; }

    /// <summary>Whether its sums are those of lines without width. An image's pixels blur them as a cell's width does.</summary>
    internal bool HasThinRays => this is ShapePhantom;

    /// <summary>One of the <see cref="Names"/>. The seed places the bubbles of a foam.</summary>
    public static Phantom BuiltIn(string name, int seed = 1)
    {
        using var reader = new StreamReader(
            typeof(Phantom).Assembly.GetManifestResourceStream(Folder + name + Extension)
                ?? throw new InputException($"There is no phantom named '{name}'. Choose one of {string.Join(", ", Names)}.")
        );
        return Parse(reader.ReadToEnd(), seed);
    }

    /// <summary>Reads the text of a phantom file. Its ray sums are exact.</summary>
    public static Phantom Parse(string text, int seed = 1) =>
        new ShapePhantom(PhantomText.Parse(text ?? throw new ArgumentNullException(nameof(text)), seed));

    /// <summary>The mean value in each pixel of the plane z = 0.</summary>
    public float[] Render(ImageGrid grid) => RenderSlice(new VolumeGrid(grid, 1), 0);

    /// <summary>The mean value in each voxel.</summary>
    public float[] Render(VolumeGrid volume)
    {
        ArgumentNullException.ThrowIfNull(volume);
        if (volume.Voxels > Array.MaxLength)
            throw Require.Refuse($"A volume of {volume.Voxels} voxels does not fit in one array. Use a smaller grid.");
        var values = new float[volume.Voxels];
        Parallel.For(0, volume.Slices, slice => RenderSlice(volume, slice).CopyTo(values, slice * volume.Plane.Pixels));
        return values;
    }

    /// <summary>The line integral to the middle of each cell, as [view, cell], in the plane z = 0.</summary>
    public float[] RaySums(ScanGeometry scan, ImageGrid grid) =>
        RaySums(new SliceBeam(scan ?? throw new ArgumentNullException(nameof(scan))), new VolumeGrid(grid, 1));

    /// <summary>The line integral to the middle of each detector pixel, as [view, row, cell].</summary>
    public float[] RaySums(ConeGeometry cone, VolumeGrid volume) =>
        RaySums(new ConeBeam(cone ?? throw new ArgumentNullException(nameof(cone))), volume);

    /// <summary>The line integral to the middle of each detector pixel, in the order of the trajectory's rays.</summary>
    public float[] RaySums(Trajectory trajectory, VolumeGrid volume) =>
        RaySums(Beam.Of(trajectory ?? throw new ArgumentNullException(nameof(trajectory))), volume);

    internal abstract float[] RenderSlice(VolumeGrid volume, int slice);

    /// <summary>One view as [row, cell].</summary>
    internal abstract float[] ProjectView(Beam beam, VolumeGrid volume, int view);

    private float[] RaySums(Beam beam, VolumeGrid volume)
    {
        ArgumentNullException.ThrowIfNull(volume);
        if (beam.Rays > Array.MaxLength)
            throw Require.Refuse($"The sums of {beam.Rays} rays do not fit in one array. Use fewer views or a smaller detector.");
        var sums = new float[beam.Rays];
        Parallel.For(0, beam.Scan.Views, view =>
            ProjectView(beam, volume, view).CopyTo(sums, view * beam.Rows * beam.Scan.Cells)
        );
        return sums;
    }
}
