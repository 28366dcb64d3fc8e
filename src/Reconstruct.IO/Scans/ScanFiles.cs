using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Scanners;
using Reconstruct.IO.Scans.Conventions;

namespace Reconstruct.IO.Scans;

/// <summary>The open files of a scan, and all that they and the user state about it. Nothing here is guessed.</summary>
internal sealed class ScanFiles
{
    private readonly string path;
    private readonly GivenFields? flats;
    private readonly GivenFields? darks;
    private double? sampledRow;

    public ScanFiles(string path, ScanOptions options, InputFiles inputs)
    {
        (this.path, Options) = (path, options.Checked());
        Scanner = ScannerScan.Open(path, options, inputs);
        Contents = Scanner?.Contents ?? OpenContents();
        var given = GeometryChoices.Of(options) with { Vectors = VectorList.Of(options, inputs) };
        Stated = given.Over(Contents.Geometry, Math.Max(options.Bin, 1)).Checked(options);
        if (Stated.Vectors is null && Scanner?.Arc is var (start, arc))
            Options = options with { StartAngleDegrees = options.StartAngleDegrees + start, ArcDegrees = arc, IncludeEnd = true };
        Notes.AddRange(Contents.Notes);
        Angles = Stated.Vectors is null && ScanAngles.Listed(options, Contents.Angles, inputs) is { } list
            ? ScanAngles.WithoutFields(list, Contents, Notes)
            : null;
        (flats, darks) = (OpenFields(options.Flats, FrameKeys.Flat), OpenFields(options.Darks, FrameKeys.Dark));
        Notes.InsertRange(0, inputs.Notes);

        ScanContents OpenContents()
        {
            var (archive, name) = inputs.Open(path);
            return FileErrors.Guard(archive.Path, () => ScanContents.Of(archive, name, options, inputs));
        }

        GivenFields? OpenFields(string? fields, int key) =>
            fields is null || Scanner?.AreFieldsApplied == true
                ? null
                : GivenFields.Open(fields, key, Contents.Orientation, inputs);
    }

    public ScanOptions Options { get; }

    public ScanContents Contents { get; }

    /// <summary>Null unless the contents are a laboratory scanner's.</summary>
    public ScannerScan? Scanner { get; }

    /// <summary>The list of angles that applies, if any.</summary>
    public AngleList? Angles { get; }

    public GeometryChoices Stated { get; }

    public List<Note> Notes { get; } = [];

    /// <summary>
    /// Whether the readings may be faulty. It is false for a simulation, and for a plain run that is not checked.
    /// </summary>
    public bool IsMeasured => Contents.Noise is null && (!Options.Plain || Options.Check == true);

    /// <summary>
    /// Whether what the checks find wrong with the readings is also corrected, unless an option says otherwise.
    /// </summary>
    public bool Corrects => IsMeasured && Options.Checks;

    public bool RemovesRings => Options.RemoveRings ?? IsMeasured;

    /// <exception cref="InputException">The options or the other files do not fit this order.</exception>
    public ScanLayout Arrange(AxisOrder axes)
    {
        var whole = Contents.Projections.Reordered(axes);
        int[] views = ScanAngles.PickViews(whole, Angles, Stated.Vectors, Options);
        if (Options.Cells is { } expected && expected != whole.Cells)
        {
            throw Require.Refuse(
                $"{path} has {whole.Cells} cells, not {expected}. Leave out {Settings.Cells}, or try {Settings.Transpose}."
            );
        }

        Require.InRange(whole.Cells, 1, Detector.MostCells, $"The number of cells in {path}");
        int[] cells = (Options.UseCells ?? ..).Pick(whole.Cells, "cells");
        if (cells[^1] - cells[0] >= cells.Length)
            throw Require.Refuse($"{Settings.UseCells} takes no step. To average cells, give {Settings.Bin}.");
        Require.InRange(Options.Bin, 1, cells.Length, "The binning");
        var projections = InUse(whole) with { Frames = Array.ConvertAll(views, view => whole.Frames[view]) };
        return new ScanLayout(axes, whole, views, projections, Fields(flats, Contents.Flats), Fields(darks, Contents.Darks));

        FrameStack InUse(FrameStack frames) => frames with { FirstCell = cells[0], CellsInUse = cells.Length, Bin = Options.Bin };

        FrameStack? Fields(GivenFields? given, FrameStack? stored)
        {
            if (given is not null)
                return InUse(given.For(whole, axes));
            if (stored is null)
                return null;
            return InUse(stored.Array == whole.Array ? stored.Reordered(axes) : FrameStack.OfFields(stored.Array, whole, axes));
        }
    }

    /// <summary>The same files, with another central row for the sampled rows to lie around.</summary>
    public ScanFiles SampledAround(double centerRow)
    {
        var copy = (ScanFiles)MemberwiseClone();
        copy.sampledRow = centerRow;
        return copy;
    }

    /// <summary>Reads the few rows that all choices are made from.</summary>
    public SampleRows Sample(ScanLayout layout, CancellationToken cancellation) =>
        SampleRows.Read(layout, FirstBeam(layout).CentralRow, cancellation);

    /// <summary>The rays with the angles that are stated, or likeliest before any trial.</summary>
    public Beam FirstBeam(ScanLayout layout) => BeamOf(layout, ScanAngles.FirstGuess(Options, Angles), null, sampledRow);

    /// <summary>The rays of the views in use, with the stated centre or else the middle of the cells in use.</summary>
    public Beam BeamOf(ScanLayout layout, AngleChoice choice, double? tiltDegrees = null, double? centerRow = null)
    {
        double[] angles = ScanAngles.InRadians(choice.ApplyTo(Options), Angles, layout.Whole.Frames.Length);
        var (geometry, frames) = (StatedFor(layout.Axes), layout.Projections);
        geometry = geometry with { Center = geometry.Center ?? frames.FirstCell + (frames.CellsInUse - 1) / 2.0 };
        if (tiltDegrees is { } tilt)
            geometry = geometry with { Parameters = new(geometry.Parameters) { ["tilt"] = tilt } };
        if (centerRow is { } row)
            geometry = geometry with { Parameters = new(geometry.Parameters) { ["centerRow"] = row } };
        return geometry
            .ToBeam(angles, layout.Whole.Rows, layout.Whole.Cells)
            .WithViews(layout.Views)
            .WithCells(frames.FirstCell, frames.CellsInUse)
            .Binned(Options.Bin)
            .WithHeight(geometry.Height);
    }

    /// <summary>A scanner's cells and rows mean nothing in another order of the axes.</summary>
    private GeometryChoices StatedFor(AxisOrder axes) =>
        Scanner is null || axes == Contents.Axes || Stated.Vectors is not null
            ? Stated
            : GeometryChoices.Of(Options).Over(Contents.Geometry with { Center = null, Parameters = [] }, Options.Bin);
}
