using Reconstruct.IO.Arrays;
using Reconstruct.IO.Calibration;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scanners;

/// <summary>Opens the frames that a settings file describes, and checks that they fit it.</summary>
internal sealed class ScannerFolder(Acquisition stated, ScanOptions options, InputFiles inputs)
{
    // In degrees.
    private const double MostTilt = 45;

    // In cells, at the detector's edge: what an axis beside the central ray may displace without a warning.
    private const double MostDistortion = 1;

    private readonly SettingsFile file = stated.File;
    private readonly List<Note> notes = [.. stated.Notes];
    private readonly Orientation orientation = new(ReversesRows: true, ReversesColumns: stated.IsMirrored);

    private bool AreAnglesGiven => !ScanAngles.UsesStored(options);

    private bool AreAnglesListed => options.AnglesFile is not null || !options.Angles.IsEmpty;

    public ScannerScan Open()
    {
        var (near, far) = (options.SourceOrigin ?? stated.SourceOrigin, options.SourceDetector ?? stated.SourceDetector);
        if (far < near)
        {
            throw file.Refuse(
                $"The detector is {far:G7} mm from the source, and so nearer than the object at {near:G7} mm. ",
                $"Correct the file, or give {Settings.SourceOrigin} and {Settings.SourceDetector}."
            );
        }

        var own = FolderListing.Beside(file.Path);
        var folder = own.Subfolder(stated.Subfolder) is { } inner && inner.Numbered(stated.Prefix).Length > 0 ? inner : own;
        string prefix = FindPrefix(folder);
        string[] all = Projections(folder, prefix);
        // The view that closes a turn repeats the first. A user's list has an angle for every file.
        string[] used = all.Length == stated.Views + 1 && !options.IncludeEnd && !AreAnglesListed ? all[..^1] : all;
        var frames = OpenFrames(folder, prefix, used);
        var contents = ScannerScan.ContentsOf(file.Path, frames, options, inputs);
        bool hasOpenEnd = !AreAnglesGiven && stated.Span > 0 && all.Length == stated.Views;
        string format = Invariant.Text($"{stated.Scanner}, with {used.Length} projections named {prefix}*");
        contents = contents with
        {
            Kind = InputKind.Counts,
            Orientation = orientation,
            Flats = options.Flats is null ? Fields(folder, stated.Fields?.Flats, contents, Settings.Flats) : null,
            Darks = options.Darks is null ? Fields(folder, stated.Fields?.Darks, contents, Settings.Darks) : null,
            Angles = AreAnglesGiven || hasOpenEnd ? null : Angles(used.Length, all.Length),
            Geometry = Geometry(frames, contents),
        };
        return new(contents with { Notes = [ScannerScan.Summary(file.Path, format, options), .. notes] }, format)
        {
            WhiteLevel = stated.WhiteLevel,
            Arc = hasOpenEnd ? (stated.Start, stated.Span!.Value) : null,
        };
    }

    private bool IsCount(int files) => files - stated.Views is 0 or 1 || (stated.MayLackOne && files == stated.Views - 1);

    /// <summary>The stated prefix or, if the files were renamed, that of the only series with the stated length.</summary>
    private string FindPrefix(FolderListing folder)
    {
        if (folder.Numbered(stated.Prefix).Length > 0)
            return stated.Prefix;
        // Reconstructed slices may be as many as the views.
        string[] fitting =
        [
            .. folder.Prefixes.Where(prefix =>
                !prefix.Contains("_rec", StringComparison.OrdinalIgnoreCase) && IsCount(folder.Numbered(prefix, IsCount).Length)
            ),
        ];
        if (fitting is not [var only])
        {
            throw file.Refuse(
                $"Its projections, TIFF files named {stated.Prefix} and a number, are not beside it. Put it in their folder, ",
                $"or name them with a quoted pattern and give the geometry as options."
            );
        }

        notes.Add(Note.Assumption("scanner-names", $"No file is named {stated.Prefix}*, but {only}* are as many as the views."));
        return only;
    }

    private string[] Projections(FolderListing folder, string prefix)
    {
        var found = folder.Numbered(prefix, IsCount);
        long first = found[0].Number;
        int stray = Enumerable.Range(0, found.Length).FirstOrDefault(i => found[i].Number != first + i, -1);
        if (stray >= 0 && !AreAnglesListed)
        {
            string fault = found[stray].Number < first + stray ? "repeats a number" : "follows a gap in the numbers";
            throw file.Refuse(
                $"Among its projections, {Path.GetFileName(found[stray].Path)} {fault}. Copy the folder again, or list the ",
                $"angle of each file with {Settings.AnglesFile}."
            );
        }

        if (!IsCount(found.Length) && !AreAnglesGiven)
        {
            throw file.Refuse(
                $"It counts {stated.Views} projections, but {found.Length} files are named {prefix}*. Copy the folder again, ",
                $"or give their angles with {Settings.ArcDegrees} or {Settings.AnglesFile}."
            );
        }
        return Array.ConvertAll(found, one => one.Path);
    }

    private StoredArray OpenFrames(FolderListing folder, string prefix, string[] files) =>
        orientation.Apply(inputs.OpenSeries(Path.Join(folder.Folder, $"{prefix}*"), files).Pick(null, rank: 2));

    private FrameStack? Fields(FolderListing folder, string? prefix, ScanContents contents, Setting option)
    {
        if (prefix is null || options.Kind is not (null or InputKind.Counts))
            return null;
        string[] files = Array.ConvertAll(folder.Numbered(prefix), one => one.Path);
        if (files.Length > 0)
            return FrameStack.OfFields(OpenFrames(folder, prefix, files), contents.Projections, contents.Axes);
        notes.Add(
            Note.Warning(
                "scanner-fields",
                $"The scanner's fields, {prefix}*.tif, are missing. Unless the projections are corrected already, give {option}."
            )
        );
        return null;
    }

    private AngleList Angles(int views, int files)
    {
        double? step = stated.Step ?? stated.Span / Math.Max(files - 1, 1);
        if (stated.AngleFile is not { } table)
        {
            double size = step ?? throw file.Missing("angles", Settings.ArcDegrees);
            return new([.. Enumerable.Range(0, views).Select(view => stated.Start + view * size)], AngleUnit.Degrees, file.Path);
        }

        inputs.Add(table);
        double[] turns = AngleTable.ReadTurns(table);
        if (turns.Length - views is not (0 or 1))
            throw AngleTable.Refuse(table, new($"It has {turns.Length} angles for {views} projections."));
        notes.Add(Note.Assumption("scanner-angles", $"The angles are those of {Path.GetFileName(table)}."));
        return new([.. turns[..views].Select(turn => stated.Start + (step < 0 ? -turn : turn))], AngleUnit.Degrees, table);
    }

    private GeometryChoices Geometry(StoredArray frames, ScanContents contents)
    {
        var (rows, cells) = (frames.Rows, frames.Columns);
        var (statedRows, statedCells) = stated.Frame ?? (rows, cells);
        if (cells != statedCells && options.CellSize is null)
        {
            throw file.Refuse(
                $"Its detector is {statedRows} x {statedCells}, but the projections are {rows} x {cells}. If they were cropped, ",
                $"give {Settings.CellSize.Is((float)stated.CellSize)}; if they were binned, give that times the binning."
            );
        }

        var (near, far) = (stated.SourceOrigin, stated.SourceDetector);
        if (contents.Axes != AxisOrder.Usual(3))
            return ScannerScan.Beam(near, far, stated.CellSize, contents.Projections, null, options);
        double? center = cells == statedCells && stated.Center(cells) is { } cell && cell > 0 && cell < cells ? cell : null;
        if (center is not null)
            CheckOffset(cells);
        // A single row that was cut from the frames may lie off the central plane too.
        double? level = options is { Geometry: null or BeamKind.Cone, CenterRow: null } ? CenterRow(rows, statedRows) : null;
        var beam = ScannerScan.Beam(near, far, stated.CellSize, contents.Projections, level, options);
        if (Math.Abs(stated.Tilt) > MostTilt && options.TiltDegrees is null)
            throw file.Refuse($"It tilts the axis by {stated.Tilt:G4} degrees. Correct that, or give {Settings.TiltDegrees}.");
        if (Math.Abs(double.DegreesToRadians(stated.Tilt)) * (rows - 1) / 2 > TiltCheck.LeastShift)
            beam.Parameters["tilt"] = stated.Tilt;
        return beam with { Center = center };
    }

    private double? CenterRow(int rows, int statedRows)
    {
        double? row = stated.CenterRow(statedRows);
        if (rows == statedRows && !(row < -1 || row > rows))
            return row;
        var doubt = rows == statedRows
            ? new Message($"puts the source level with row {row:G6}, but the projections have {rows} rows")
            : new Message($"has {statedRows} rows, but the projections have {rows}");
        notes.Add(
            Note.Warning(
                "scanner-rows",
                $"{file.Name} {doubt}. The source is taken as level with their middle ({Settings.CenterRow})."
            )
        );
        return null;
    }

    /// <summary>The beam's central ray meets the axis, so an axis beside it amounts to a detector that is swung round.</summary>
    private void CheckOffset(int cells)
    {
        double reach = cells / 2.0 * stated.CellSize / stated.SourceDetector;
        double distortion = Math.Abs(stated.AxisOffset) * reach * reach;
        if (distortion <= MostDistortion)
            return;
        notes.Add(
            Note.Warning(
                "scanner-offset",
                $"By {file.Name}, the axis stands {Math.Abs(stated.AxisOffset):F0} cells beside the central ray. That is ",
                $"treated as a shift of the detector, which blurs the image's rim by up to {distortion:F1} cells. ",
                $"{Settings.Bin} hides as many."
            )
        );
    }
}
