using System.Globalization;
using System.Text.Json;
using PureHDF;
using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Outputs;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>scan.h5: Data Exchange, with the geometry and the noise as attributes of the group /reconstruct.</summary>
internal static class SimulatedScanFile
{
    // Version 2 adds what a reader of version 1 would take for a circle, or give another volume.
    private const int Version = 2;
    private const string Group = "reconstruct";

    /// <summary><paramref name="view"/> gives each projection: counts for photon noise, and otherwise ray sums.</summary>
    public static void Write(
        string path,
        Beam beam,
        VolumeGrid volume,
        GeometryChoices stated,
        bool hasThinRays,
        Noise noise,
        double largest,
        int seed,
        Func<int, ReadOnlyMemory<float>> view
    )
    {
        var scan = beam.Scan;
        int rows = beam.Rows;
        bool isCounts = noise.Kind == NoiseKind.Poisson;
        Dictionary<string, object> attributes = new()
        {
            ["format_version"] = stated is { IsCircle: true, Height: null } ? 1 : Version,
            ["geometry"] = beam.Name,
            ["kind"] = isCounts ? "counts" : "sums",
            ["cell_size"] = scan.Detector.CellSize,
            ["center"] = scan.Detector.Center,
            ["size"] = volume.Plane.Size,
            ["pixel_size"] = volume.Plane.PixelSize,
            ["rays"] = hasThinRays ? "thin" : "wide",
            ["noise"] = noise.ToString(),
            ["seed"] = seed,
        };
        if (stated.Height is { } height)
            attributes["height"] = height;
        if (stated.Detector == DetectorShape.Curved)
            attributes["detector"] = "curved";
        if (stated.UnitMillimetres is { } unit)
            attributes["unit_mm"] = unit;
        if (!isCounts)
            attributes["sigma"] = noise.LawFor(largest).Level;
        if (scan.Source is { } source)
        {
            attributes["source_origin"] = source.OriginDistance;
            attributes["source_detector"] = source.DetectorDistance;
        }
        foreach (var (name, value) in beam.Parameters)
            attributes[AttributeOf(name)] = value;

        AtomicFile.Write(path, stream => Hdf5Writer.Write(stream, [scan.Views, rows, scan.Cells], view, (root, exchange, data) =>
            {
                var group = new H5Group { Attributes = attributes };
                if (stated.Vectors is { } list)
                    group["vectors"] = new H5Dataset(list.Values, fileDims: [(ulong)list.Views, (ulong)list.Columns]);
                root[Group] = group;
                data.Attributes["axes"] = "theta:y:x";
                data.Attributes["units"] = isCounts ? "counts" : "ray sums";
                exchange["theta"] = new H5Dataset(scan.Angles.Select(double.RadiansToDegrees).ToArray())
                {
                    Attributes = new() { ["units"] = "degrees" },
                };
                if (isCounts)
                {
                    exchange["data_white"] = Frame((float)noise.Amount);
                    exchange["data_dark"] = Frame(0);
                }
            }));

        H5Dataset Frame(float value) =>
            new(Enumerable.Repeat(value, rows * scan.Cells).ToArray(), fileDims: [1, (ulong)rows, (ulong)scan.Cells]);
    }

    /// <summary>Adds what the group says, if the file has it.</summary>
    public static ScanContents Describe(ScanContents contents, Archive archive) => FileErrors.Guard(archive.Path, () =>
        {
            if (Number("format_version") is not { } version)
                return contents;
            if (version > Version)
            {
                throw new InvalidDataException(
                    $"It is a scan of format version {version}, and this release reads up to {Version}. Update Reconstruct."
                );
            }

            return contents with
            {
                Kind = Enum.Parse<InputKind>(archive.Attribute(Group, "kind") ?? "", ignoreCase: true),
                Noise = archive.Attribute(Group, "noise") ?? "none",
                HasThinRays = archive.Attribute(Group, "rays") != "wide",
                Law = Number("sigma") is { } sigma
                    ? new NoiseLaw(sigma, 0)
                    : Noise.Parse(archive.Attribute(Group, "noise") ?? "none").LawFor(1),
                Geometry = new GeometryChoices
                {
                    Kind = Enum.Parse<BeamKind>(archive.Attribute(Group, "geometry") ?? "", ignoreCase: true),
                    SourceOrigin = Number("source_origin"),
                    SourceDetector = Number("source_detector"),
                    CellSize = Number("cell_size"),
                    UnitMillimetres = Number("unit_mm"),
                    Center = Number("center"),
                    Parameters = GeometryChoices.Collect(name => Number(AttributeOf(name))),
                    Detector = archive.Attribute(Group, "detector") is { } shape ? Enum.Parse<DetectorShape>(shape, true) : null,
                    Vectors = archive.Find($"{Group}/vectors") is { } list
                        ? VectorList.Of(list.ReadAll<double>(), list.Shape, archive.Path)
                        : null,
                    Height = (int?)Number("height"),
                    Size = (int?)Number("size"),
                    PixelSize = Number("pixel_size"),
                },
            };

            double? Number(string name) =>
                archive.Attribute(Group, name) is { } text ? double.Parse(text, CultureInfo.InvariantCulture) : null;
        });

    private static string AttributeOf(string parameter) => JsonNamingPolicy.SnakeCaseLower.ConvertName(parameter);
}
