using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.Cli.Options;

/// <summary>The flags that describe a scan.</summary>
internal static class ScanFlags
{
    public static Flag Input { get; } =
        new("INPUT", null, "A sinogram [view, cell] or projections [view, row, cell]: a file, a folder or a quoted pattern,\n"
            + $"{"",26}or a scanner's folder");

    public static Flag Rows { get; } = new("--rows", "N", "The detector's rows (1; the cells, for a cone or a 3-D phantom)");

    public static Flag Noise { get; } =
        new("--noise", "MODEL", "none, gaussian:F, uniform:F or poisson:PHOTONS; F is over the largest ray sum (none)");

    public static Flag Center { get; } =
        new Flag("--center", "C|auto|middle", "The cell, from 0, that the rotation axis falls on (auto for a measured scan)")
            .SetsScan((scan, value) => value.Text switch
            {
                "auto" => scan with { CenterChoice = CenterChoice.Auto },
                "middle" => scan with { CenterChoice = CenterChoice.Middle },
                _ => scan with { Center = value.Number() },
            });

    public static FlagGroup Reading { get; } = new(
        "Input",
        new Flag("--input-kind", "sums|transmission|counts", "What the numbers are (told from the data)")
            .SetsScan((scan, value) => scan with { Kind = value.Choice<InputKind>() }),
        new Flag("--flats", "PATH", "Flat fields: a file, a folder or a quoted pattern")
            .SetsScan((scan, value) => scan with { Flats = value.Text }),
        new Flag("--darks", "PATH", "Dark fields, likewise")
            .SetsScan((scan, value) => scan with { Darks = value.Text }),
        new Flag("--dataset", "NAME", "The array or NeXus entry to read from an HDF5, MATLAB, FITS or .npz file")
            .SetsScan((scan, value) => scan with { Dataset = value.Text }),
        new Flag("--transpose", null, "The data are [cell, view] or [row, view, cell]")
            .SetsScan((scan, _) => scan with { Transpose = true }),
        new Flag("--axes", "ORDER", "The stored axes, such as row,view,cell or view,cell,row (told from the data)")
            .SetsScan((scan, value) => scan with { Axes = value.Text }),
        new Flag("--slices", "A:B[:STEP]", "The detector rows to use, or a volume's slices, from 0 and without B (all)")
            .SetsScan((scan, value) => scan with { Slices = value.Stride() }),
        new Flag("--use-views", "A:B[:STEP]", "The views to use, likewise (all)")
            .SetsScan((scan, value) => scan with { UseViews = value.Stride() }),
        new Flag("--use-cells", "A:B", "The detector cells to use, likewise; --center still counts them all (all)")
            .SetsScan((scan, value) => scan with { UseCells = value.Stride() }),
        new Flag("--bin", "N", "Averages N x N detector pixels; other options still count the original ones (1)")
            .SetsScan((scan, value) => scan with { Bin = value.Integer(1, 64) })
    );

    public static FlagGroup Corrections { get; } =
        new(
            "Checks and corrections",
            new Flag(
                "--check",
                "auto|off",
                "Tests the run's assumptions against the data, and corrects them (auto; off with --plain)"
            ).SetsScan((scan, value) => scan with { Check = value.IsAuto() }),
            new Flag("--air", "auto|off", "Subtracts what air reads, view by view (as far as the data show the need)").SetsScan(
                (scan, value) => scan with { RemoveAir = value.IsAuto() }
            ),
            new Flag("--align", "auto|off", "Finds and undoes a shift of each view, and writes shifts.csv (likewise)").SetsScan(
                (scan, value) => scan with { Align = value.IsAuto() }
            ),
            new Flag("--rings", "auto|off", "Suppresses stripes and faulty cells (auto for a measured scan)").SetsScan(
                (scan, value) => scan with { RemoveRings = value.IsAuto() }
            ),
            new Flag("--paganin", "RATIO", "Phase retrieval with this delta/beta; lengths are then in mm").SetsScan(
                (scan, value) => scan with { PaganinRatio = value.Number() }
            ),
            new Flag("--energy", "KEV", "For phase retrieval, the photons' energy").SetsScan(
                (scan, value) => scan with { EnergyKev = value.Number() }
            ),
            new Flag("--propagation", "MM", "For phase retrieval, the distance from the object to the detector").SetsScan(
                (scan, value) => scan with { PropagationDistance = value.Number() }
            )
        );

    public static FlagGroup Angles { get; } =
        new(
            "Angles",
            new Flag("--angles", "FILE", "The angle of each view, in a row or a column").SetsScan(
                (scan, value) => scan with { AnglesFile = value.Text }
            ),
            new Flag("--angle-unit", "deg|rad", "The unit of those angles (told from the data)").SetsScan(
                (scan, value) => scan with { AngleUnit = value.Pick("deg", "rad") == 0 ? AngleUnit.Degrees : AngleUnit.Radians }
            ),
            new Flag("--arc", "DEG", "The arc over which the views are evenly spread (told from the data, or 180)").SetsScan(
                (scan, value) => scan with { ArcDegrees = value.Number() }
            ),
            new Flag("--start-angle", "DEG", "Added to every angle (0)").SetsScan(
                (scan, value) => scan with { StartAngleDegrees = value.Number() }
            ),
            new Flag("--include-end", null, "The last view lies at the arc's end, not a step before it").SetsScan(
                (scan, _) => scan with { IncludeEnd = true }
            ),
            new Flag("--views", "N", "The number of views (a scan's own, or 180)").SetsScan(
                (scan, value) => scan with { Views = value.Integer(1) }
            ),
            new Flag("--clockwise", null, "The angles run the other way").SetsScan((scan, _) => scan with { Clockwise = true })
        );

    public static FlagGroup Geometry { get; } = new(
        "Geometry",
        new Flag("--geometry", string.Join('|', Enum.GetNames<BeamKind>().Select(FlagValue.Spell)), "The beam (parallel)")
            .SetsScan((scan, value) => scan with { Geometry = value.Choice<BeamKind>() }),
        new Flag("--source-origin", "L", "The distance from the source to the rotation axis")
            .SetsScan((scan, value) => scan with { SourceOrigin = value.Number() }),
        new Flag("--source-detector", "L", "The distance from the source to the detector")
            .SetsScan((scan, value) => scan with { SourceDetector = value.Number() }),
        new Flag("--cells", "N", "The cells across the detector (a scan's own, or the size)")
            .SetsScan((scan, value) => scan with { Cells = value.Integer(1) }),
        new Flag("--cell-size", "L", "The distance between cells, in the unit of all lengths (1)")
            .SetsScan((scan, value) => scan with { CellSize = value.Number() }),
        new Flag("--length-unit", "nm|um|mm|cm|m", "That unit, for the image's file to state (a scanner's, or none)")
            .SetsScan((scan, value) => scan with { LengthUnit = (LengthUnit)value.Pick("nm", "um", "mm", "cm", "m") }),
        new Flag("--size", "N", "The pixels across the image (a scan's cells, or 256)")
            .SetsScan((scan, value) => scan with { Size = value.Integer(1) }),
        new Flag("--pixel-size", "L", "The side of a pixel (the cell size over the magnification)")
            .SetsScan((scan, value) => scan with { PixelSize = value.Number() }),
        Center,
        new Flag("--center-row", "R", "For a cone, the row that is level with the source (the middle)")
            .SetsScan((scan, value) => scan with { CenterRow = value.Number() }),
        new Flag("--tilt", "DEG|auto", "The detector's rotation about the central ray (auto for a measured scan)")
            .SetsScan((scan, value) => scan with { TiltDegrees = value.NumberUnless("auto"), FindTilt = value.Text == "auto" }),
        new Flag("--detector", "flat|curved", "A plane, or an arc about the source along which cells are measured (flat)")
            .SetsScan((scan, value) => scan with { Detector = value.Choice<DetectorShape>() }),
        new Flag("--pitch", "L", "For a helix, the rise of the source and the detector in a turn (0)")
            .SetsScan((scan, value) => scan with { Pitch = value.Number() }),
        new Flag("--lean", "DEG", "For laminography, the angle at which the central ray climbs (0)")
            .SetsScan((scan, value) => scan with { LeanDegrees = value.Number() }),
        new Flag("--vectors", "FILE", "Any trajectory: a row of 6 or 12 numbers for each view, as ASTRA's *_vec have")
            .SetsScan((scan, value) => scan with { VectorsFile = value.Text }),
        new Flag("--height", "N", "The slices of a volume about the origin, if rays cross them (what the detector sees)")
            .SetsScan((scan, value) => scan with { Height = value.Integer(1) })
    );

    /// <summary>The angles of a scan that does not exist yet, so that nothing can be found from its data.</summary>
    public static FlagGroup PlannedAngles { get; } =
        Angles
            .Reworded("--angle-unit", "The unit of those angles (told from their span)")
            .Reworded("--arc", "The arc over which the views are evenly spread (180)")
            .Reworded("--views", "The number of views (180)");

    /// <summary>Its geometry.</summary>
    public static FlagGroup PlannedGeometry { get; } =
        Geometry
            .Reworded("--cells", "The cells across the detector (the size)")
            .Reworded("--length-unit", "That unit, for the files to state (none)")
            .Reworded("--size", "The pixels across the image (an image's own, or the cells, or 256)")
            .Reworded("--center", "The cell, from 0, that the rotation axis falls on (middle)", "C|middle")
            .Reworded("--tilt", "The detector's rotation about the central ray (0)", "DEG")
            .With(Rows);
}
