using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;

namespace Reconstruct.IO.Simulations;

/// <summary>The rays and the voxels of a scan that does not exist yet.</summary>
internal sealed record PlannedScan(Beam Beam, VolumeGrid Volume)
{
    private const int UsualSize = 256;
    private const int UsualViews = 180;

    public GeometryChoices Stated { get; private init; } = new();

    /// <summary>A <paramref name="phantom"/> that is an image suggests its own size.</summary>
    public static PlannedScan Of(ScanOptions options, int? rows, Phantom? phantom, InputFiles inputs, Action<Note> note)
    {
        ArgumentNullException.ThrowIfNull(options);
        if (options.CenterChoice == CenterChoice.Auto)
            throw Require.Refuse($"There is no scan to find the centre from. Give {Settings.Center} a cell, or the middle.");
        if (options.FindTilt)
            throw Require.Refuse($"There is no scan to find the tilt from. Give {Settings.TiltDegrees} in degrees.");
        var vectors = VectorList.Of(options.Checked(), inputs);
        vectors?.RequireViews(options.Views ?? vectors.Views, new($"Leave out {Settings.Views}."));
        var list = ScanAngles.Listed(options, stored: null, inputs);
        if (list is not null && options.Views is { } views && views != list.Values.Length)
        {
            throw Require.Refuse(
                $"There are {list.Values.Length} angles in {list.Source}, but {Settings.Views} says {views}. Leave it out."
            );
        }

        var image = phantom as ImagePhantom;
        int size = options.Size ?? image?.Size ?? options.Cells ?? options.Trajectory?.Cells ?? UsualSize;
        int cells = options.Cells ?? options.Trajectory?.Cells ?? size;
        var geometry = (GeometryChoices.Of(options) with { Size = size, Vectors = vectors }).Checked(options);
        double[] angles = ScanAngles.InRadians(options, list, options.Views ?? UsualViews);
        if (list is not null && (options.AngleUnit ?? list.Unit) is null)
            note(list.GuessNote());
        rows ??= options.Trajectory is { IsPlanar: false } given ? given.Rows : null;
        rows ??= phantom switch
        {
            ImagePhantom { Slices: > 1 and var slices } => slices,
            _ when geometry.ToBeam(angles, 2, cells).CrossesSlices => cells,
            { IsSolid: true } => size,
            _ => 1,
        };
        Require.InRange(rows.Value, 1, Detector.MostCells, "The number of detector rows");
        var beam = geometry.ToBeam(angles, rows.Value, cells).WithHeight(geometry.Height);
        var volume = beam.VolumeFor(geometry.ToGrid(beam.Scan)!);
        beam.Check(volume);
        return new PlannedScan(beam, volume) { Stated = geometry };
    }
}
