namespace Reconstruct.Cli.Options;

/// <summary>The options that several commands share.</summary>
internal static class Flags
{
    public static readonly Flag Input =
            new("INPUT", null, "A sinogram [view, cell] or projections [view, row, cell]: a file, a folder or a quoted pattern"),
        Angles = new("--angles", "FILE", "The angle of each view, in a row or a column"),
        AngleUnit = new("--angle-unit", "deg|rad", "The unit of those angles, if their span does not show it"),
        Arc = new("--arc", "DEG", "The arc over which the views are evenly spread (180)"),
        StartAngle = new("--start-angle", "DEG", "Added to every angle (0)"),
        IncludeEnd = new("--include-end", null, "The last view lies at the arc's end, not a step before it"),
        Views = new("--views", "N", "The number of views (a scan's own, or 180)"),
        Clockwise = new("--clockwise", null, "The angles run the other way"),
        Geometry = new("--geometry", "parallel|fan|cone", "The beam (parallel)"),
        SourceOrigin = new("--source-origin", "L", "The distance from the source to the rotation axis"),
        SourceDetector = new("--source-detector", "L", "The distance from the source to the detector"),
        Cells = new("--cells", "N", "The cells across the detector (a scan's own, or the size)"),
        Rows = new("--rows", "N", "The detector's rows (1; the cells, for a cone or a 3-D phantom)"),
        CellSize = new("--cell-size", "L", "The distance between cells, in the unit of all lengths (1)"),
        Size = new("--size", "N", "The pixels across the image (a scan's cells, or 256)"),
        PixelSize = new("--pixel-size", "L", "The side of a pixel (the cell size over the magnification)"),
        Center = new("--center", "C|auto|middle", "The cell, from 0, that the rotation axis falls on (auto for a measured scan)"),
        CenterRow = new("--center-row", "R", "For a cone, the row that is level with the source (the middle)"),
        Tilt = new("--tilt", "DEG", "For a cone, the detector's rotation about the central ray (0)"),
        Projector = new("--projector", "joseph|line", "A ray's weights: interpolated, or exact lengths (joseph)"),
        InputKind = new("--input-kind", "sums|transmission|counts", "What the numbers are (told from the data)"),
        Flats = new("--flats", "PATH", "Flat fields: a file, a folder or a quoted pattern"),
        Darks = new("--darks", "PATH", "Dark fields, likewise"),
        Dataset = new("--dataset", "NAME", "The array to read from an HDF5, MATLAB or .npz file"),
        Transpose = new("--transpose", null, "The data are [cell, view] or [row, view, cell]"),
        Slices = new("--slices", "A:B[:STEP]", "The detector rows to use, from 0 and without B (all)"),
        UseViews = new("--use-views", "A:B[:STEP]", "The views to use, likewise (all)"),
        Bin = new("--bin", "N", "Averages N x N detector pixels; other options still count the original ones (1)"),
        Rings = new("--rings", "auto|off", "Suppresses stripes and faulty cells (auto for a measured scan)"),
        Noise = new("--noise", "MODEL", "none, gaussian:F, uniform:F or poisson:PHOTONS; F is over the largest ray sum (none)"),
        Seed = new("--seed", "N", "The seed of random numbers (1)"),
        Method = new("--method", "NAME", "vpm, arm, art3, art3+, intrepid, ams, art, sirt, cgls or fbp (vpm)"),
        Relaxation = new("--relaxation", "X", "Tau or lambda, between 0 and 2 (chosen; 1 with --plain)"),
        Order = new("--order", "cyclic|spread|symmetric|random", "The order of the rows (spread; cyclic with --plain)"),
        Sweeps = new("--sweeps", "N", "Does exactly N sweeps"),
        MaxSweeps = new("--max-sweeps", "N", "Stops by itself, after at most N sweeps"),
        Start = new("--start", "FILE", "The first image (zero)"),
        Filter = new("--filter", "NAME", "The filter of fbp: ramp, shepp-logan, cosine, hamming or hann (ramp)"),
        Plain = new("--plain", null, "The textbook iteration: stored order, and no bounds, TV, damping, padding or clean-up"),
        Sigma = new("--sigma", "X|FILE|auto", "The noise's standard deviation, for all rays or for each (auto)"),
        Width = new("--width", "K", "A slab's tolerance is K times sigma (0.25 with TV, and 2 without)"),
        Tolerance = new("--tolerance", "X|FILE", "The tolerance itself, for all rays or for each"),
        Min = new("--min", "X|none", "The least value of a pixel (0 for a scan)"),
        Max = new("--max", "X", "The greatest value of a pixel"),
        Support =
            new("--support", "none|auto|disc|FILE", "Zero outside the object's shadow, a disc fitted to it, or a mask (none)"),
        Prior = new("--prior", "FILE", "An earlier image to take a valiant step toward after each sweep"),
        PriorDistance = new("--prior-distance", "R", "The Euclidean distance from it within which the image is free"),
        Tv = new("--tv", "auto|off|X", "The weight of total variation, in units of a pixel's noise (auto for a scan)"),
        SingleMaterial =
            new("--single-material", null, "The object is of one material in air: estimates its value and beam hardening"),
        Engine = new("--engine", "auto|csr|views", "A stored matrix, or none (auto)"),
        Threads = new("--threads", "N", "The most threads (all)"),
        Memory = new("--memory", "SIZE", "The most memory, such as 2G (three quarters of what is available)"),
        Shard = new("--shard", "I/N|auto", "Does part I, from 0, of N; auto asks Slurm or MPI"),
        Resume = new("--resume", null, "Continues an interrupted run"),
        Out = new("--out", "DIR", "The folder for the results"),
        Format = new("--format", "tiff|tiff-stack|npy|h5", "The image's format (tiff)"),
        Truth = new("--truth", "FILE", "The true image, to log the error against"),
        Force = new("--force", null, "Replaces earlier results"),
        Quiet = new("--quiet", null, "Prints only warnings and errors");

    public static FlagGroup AngleGroup => new("Angles", Angles, AngleUnit, Arc, StartAngle, IncludeEnd, Views, Clockwise);

    public static FlagGroup InputGroup => new("Input", InputKind, Flats, Darks, Dataset, Transpose, Slices, UseViews, Bin, Rings);

    public static FlagGroup SlabGroup => new("Slabs", Sigma, Width, Tolerance);

    public static FlagGroup GeometryGroup(params Flag[] more) =>
        new(
            "Geometry",
            [Geometry, SourceOrigin, SourceDetector, Cells, CellSize, Size, PixelSize, Center, CenterRow, Tilt, .. more]
        );
}
