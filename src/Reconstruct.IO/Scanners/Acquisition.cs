namespace Reconstruct.IO.Scanners;

/// <summary>
/// What a settings file says of a circular cone-beam scan. Lengths are in millimetres and angles in degrees. Cells, rows and
/// signs are those of the upright frames: seen from the source, with row 0 at the bottom.
/// </summary>
/// <param name="File">The settings.</param>
/// <param name="Scanner">The maker's name.</param>
/// <param name="Prefix">What the projections' names have before their numbers.</param>
/// <param name="Views">The projections that the file counts.</param>
internal sealed record Acquisition(SettingsFile File, string Scanner, string Prefix, int Views)
{
    // As a share: lengths that differ by less are the same but for rounding.
    private const double Rounding = 0.01;

    // As a share: how far a scanner's calibration moves its scale from the nominal pitch.
    private const double MostCalibration = 0.02;

    private const int MostBinning = 64;

    // In degrees: an axis that leans toward the source by more is meant to.
    private const double MostLean = 1;

    // In cells: a lean that moves the image's rim by less does not show.
    private const double LeastBlur = 0.5;

    public required double SourceOrigin { get; init; }

    public required double SourceDetector { get; init; }

    public required double CellSize { get; init; }

    /// <summary>The angle of the first view.</summary>
    public double Start { get; init; }

    /// <summary>The angle from one view to the next.</summary>
    public required double? Step { get; init; }

    /// <summary>If the file gives the last angle and not the step, the angle from the first view to the last.</summary>
    public double? Span { get; init; }

    /// <summary>A table of the angles that the stage reached, if there is one.</summary>
    public string? AngleFile { get; init; }

    /// <summary>Whether <see cref="Views"/> may count one file that is not a projection.</summary>
    public bool MayLackOne { get; init; }

    /// <summary>The projections' folder, if it may be another than the file's own.</summary>
    public string? Subfolder { get; init; }

    /// <summary>The prefixes of the fields, if the scanner saves any beside the projections.</summary>
    public (string Flats, string Darks)? Fields { get; init; }

    /// <summary>The counts of the open beam, in projections that the scanner has corrected.</summary>
    public double? WhiteLevel { get; init; }

    public (int Rows, int Cells)? Frame { get; init; }

    /// <summary>Whether the stored frames are seen from behind the detector.</summary>
    public bool IsMirrored { get; init; }

    /// <summary>The cell that the axis falls on, among so many.</summary>
    public Func<int, double?> Center { get; init; } = _ => null;

    /// <summary>The row that is level with the source, among so many.</summary>
    public Func<int, double?> CenterRow { get; init; } = _ => null;

    /// <summary>The cells between the axis and the foot of the perpendicular from the source.</summary>
    public double AxisOffset { get; init; }

    public double Tilt { get; init; }

    public List<Note> Notes { get; init; } = [];

    /// <summary>
    /// The cell size, from the detector's pitch and from the voxel size times the magnification. The second is preferred,
    /// since only it shows every binning and calibration.
    /// </summary>
    public static double? Reconcile(SettingsFile file, double? pitch, double? magnified, string keys, List<Note> notes)
    {
        if ((pitch, magnified) is not ({ } nominal, { } size))
            return pitch ?? magnified;
        double binning = Math.Clamp(Math.Round(size / nominal), 1, MostBinning);
        if (Math.Abs(size / (binning * nominal) - 1) > MostCalibration)
        {
            notes.Add(
                Note.Warning(
                    "scanner-cell-size",
                    $"In {file.Name}, {keys} contradict each other: they make a cell {nominal:G5} mm and {size:G5} mm. The ",
                    $"second is taken, and the image's scale rests on it ({Settings.CellSize})."
                )
            );
        }
        return size;
    }

    /// <summary>Refuses cells that are not square.</summary>
    public static void RequireSquare(SettingsFile file, double? width, double? height, string keys)
    {
        if ((width, height) is ({ } across, { } up) && !AreClose(across, up))
        {
            throw file.Refuse(
                $"By {keys}, the cells are not square, which is not supported. Resample the projections, and correct the file."
            );
        }
    }

    /// <summary>Refuses an axis that leans far toward the source, and warns of one that leans a little.</summary>
    public static void CheckLean(SettingsFile file, string key, int cells, List<Note> notes)
    {
        double lean = file.Number(key) ?? 0;
        if (Math.Abs(lean) > MostLean)
            throw Unsupported(file, new($"{key} is {lean:G4} degrees"), "laminography");
        if (Math.Abs(double.DegreesToRadians(lean)) * cells / 2 > LeastBlur)
        {
            notes.Add(
                Note.Warning(
                    "scanner-lean",
                    $"By {key} in {file.Name}, the axis leans {lean:G3} degrees along the beam. That is not applied, so the ",
                    $"image may be blurred along the axis. {Settings.CenterRow} can make up for it."
                )
            );
        }
    }

    public static InputException Unsupported(SettingsFile file, Message sign, string mode) =>
        file.Refuse(
            $"{sign}, which means {mode}. Only a circular orbit about an upright axis is supported. ",
            $"Reconstruct this scan with the scanner's own software."
        );

    public static Note OnePart(SettingsFile file, double parts) =>
        Note.Assumption(
            "scanner-part",
            $"{file.Name} is of an oversize scan in {parts} parts, which are not joined. The image shows this part alone; ",
            $"run each of the others by its own settings file."
        );

    public static Note Stitched(SettingsFile file, double positions) =>
        Note.Warning(
            "scanner-stitched",
            $"{file.Name} is of an offset scan with {positions} positions of the detector, which are not stitched here. Each ",
            $"file is taken as a whole projection. If it shows only a part, stitch them with the scanner's software first."
        );

    public static bool AreClose(double one, double other) => Math.Abs(one - other) <= Rounding * Math.Abs(other);

    /// <summary>Whether two files describe one scan alike, as the copies that reconstruction programs leave do.</summary>
    public bool AgreesWith(Acquisition other) =>
        Prefix.Equals(other.Prefix, StringComparison.OrdinalIgnoreCase)
        && Math.Abs(Views - other.Views) <= 1
        && AreClose(SourceOrigin, other.SourceOrigin)
        && AreClose(SourceDetector, other.SourceDetector)
        && AreClose(CellSize, other.CellSize)
        && AreClose(Step ?? Span ?? 0, other.Step ?? other.Span ?? 0);
}
