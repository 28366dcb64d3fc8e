using System.Globalization;
using Reconstruct.Geometry;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.Cli.Options;

/// <summary>The options that describe a scan.</summary>
internal static class ScanArguments
{
    private const int UsualSize = 256;
    private const int UsualViews = 180;

    private enum Rings
    {
        Auto,
        Off,
    }

    public static ScanOptions ToScanOptions(this Arguments args) =>
        new()
        {
            Dataset = args.Text(Flags.Dataset),
            Kind = args.Choice<InputKind>(Flags.InputKind),
            Flats = args.Text(Flags.Flats),
            Darks = args.Text(Flags.Darks),
            Transpose = args.Has(Flags.Transpose),
            Center = args.Number(Flags.Center, "auto", "middle"),
            CenterChoice = args.Text(Flags.Center) switch
            {
                "auto" => CenterChoice.Auto,
                "middle" => CenterChoice.Middle,
                _ => CenterChoice.Default,
            },
            RemoveRings = args.Choice<Rings>(Flags.Rings) is { } rings ? rings == Rings.Auto : null,
            Geometry = args.ToGeometry(),
            AngleChoices = args.ToAngles(),
            Slices = args.ToStride(Flags.Slices),
            Views = args.ToStride(Flags.UseViews),
            Bin = args.Integer(Flags.Bin, 1, 64) ?? 1,
            Plain = args.Has(Flags.Plain),
        };

    /// <summary>
    /// The geometry of a scan that does not exist yet. Without a cone, each slice of the volume has a detector row.
    /// </summary>
    public static (Beam Beam, VolumeGrid Volume) ToSetting(
        this Arguments args,
        Terminal terminal,
        bool isSolid = false,
        int? ownSize = null,
        int? ownSlices = null
    )
    {
        if (args.Text(Flags.Center) == "auto")
            throw new InputException("There is no scan to find the centre from. Give --center a cell, or middle.");
        var geometry = args.ToGeometry() with { Center = args.Number(Flags.Center, "middle") };
        var choices = args.ToAngles();
        int size = geometry.Size ?? ownSize ?? geometry.Cells ?? UsualSize;
        int cells = geometry.Cells ?? size;
        var list = choices.Listed(null);
        if (list is not null && choices.Views is { } views && views != list.Values.Length)
        {
            throw Require.Refuse(
                $"There are {list.Values.Length} angles in {list.Source}, but --views says {views}. Leave out --views."
            );
        }

        bool isCone = geometry.Kind == BeamKind.Cone;
        int solidRows = isSolid ? size : 1;
        int rows = args.Integer(Flags.Rows, 1, Detector.MostCells) ?? ownSlices ?? (isCone ? cells : solidRows);
        var beam = geometry.ToBeam(choices.Resolve(list, choices.Views ?? UsualViews, terminal.Note), rows, cells);
        var grid = (geometry with { Size = size }).ToGrid(beam.Scan)!;
        return (beam, beam.Cone?.DefaultVolume(grid) ?? new VolumeGrid(grid, rows));
    }

    private static GeometryChoices ToGeometry(this Arguments args) =>
        new()
        {
            Kind = args.Choice<BeamKind>(Flags.Geometry),
            SourceOrigin = args.Number(Flags.SourceOrigin),
            SourceDetector = args.Number(Flags.SourceDetector),
            Cells = args.Integer(Flags.Cells, 1, Detector.MostCells),
            CellSize = args.Number(Flags.CellSize),
            CenterRow = args.Number(Flags.CenterRow),
            TiltDegrees = args.Number(Flags.Tilt),
            Size = args.Integer(Flags.Size, 1, ImageGrid.LargestSize),
            PixelSize = args.Number(Flags.PixelSize),
        };

    private static AngleChoices ToAngles(this Arguments args) =>
        new()
        {
            File = args.Text(Flags.Angles),
            Unit = args.Choice<AngleUnit>(Flags.AngleUnit),
            Arc = args.Number(Flags.Arc),
            Start = args.Number(Flags.StartAngle),
            IncludeEnd = args.Has(Flags.IncludeEnd),
            Clockwise = args.Has(Flags.Clockwise),
            Views = args.Integer(Flags.Views, 1, 1 << 24),
        };

    private static Stride? ToStride(this Arguments args, Flag flag)
    {
        if (args.Text(flag) is not { } text)
            return null;
        int?[] parts = Array.ConvertAll(text.Split(':'), part => part.Length == 0 ? (int?)null
            : int.TryParse(part, CultureInfo.InvariantCulture, out int value) ? value
            : throw Refusal());
        return parts switch
        {
            [>= 0 and var only] => new Stride(only, only + 1, 1),
            [var start, var end] => new Stride(start, end, 1),
            [var start, var end, null or > 0] => new Stride(start, end, parts[2] ?? 1),
            _ => throw Refusal(),
        };

        InputException Refusal() => Arguments.Refuse(flag, text, "a range of whole numbers, such as 100:200 or 0:900:2");
    }
}
