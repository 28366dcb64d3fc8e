using Reconstruct.Cli.Volumes;
using Reconstruct.Feasibility;
using Reconstruct.Feasibility.Sets;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Cli.Options;

/// <summary>The options that several commands share.</summary>
internal static class Flags
{
    public static readonly Flag Input = new(
        "INPUT",
        null,
        "A sinogram [view, cell] or projections [view, row, cell]: a file, a folder or a quoted pattern"
    );
    public static readonly Flag Angles = new("--angles", "FILE", "The angle of each view, in a row or a column");
    public static readonly Flag AngleUnit = new(
        "--angle-unit",
        "deg|rad",
        "The unit of those angles, if their span does not show it"
    );
    public static readonly Flag Arc = new("--arc", "DEG", "The arc over which the views are evenly spread (180)");
    public static readonly Flag StartAngle = new("--start-angle", "DEG", "Added to every angle (0)");
    public static readonly Flag IncludeEnd = new(
        "--include-end",
        null,
        "The last view lies at the arc's end, not a step before it"
    );
    public static readonly Flag Views = new("--views", "N", "The number of views (a scan's own, or 180)");
    public static readonly Flag Clockwise = new("--clockwise", null, "The angles run the other way");
    public static readonly Flag Geometry = new("--geometry", "parallel|fan|cone", "The beam (parallel)");
    public static readonly Flag SourceOrigin = new("--source-origin", "L", "The distance from the source to the rotation axis");
    public static readonly Flag SourceDetector = new("--source-detector", "L", "The distance from the source to the detector");
    public static readonly Flag Cells = new("--cells", "N", "The cells across the detector (a scan's own, or the size)");
    public static readonly Flag Rows = new("--rows", "N", "The detector's rows (1; the cells, for a cone or a 3-D phantom)");
    public static readonly Flag CellSize = new("--cell-size", "L", "The distance between cells, in the unit of all lengths (1)");
    public static readonly Flag Size = new("--size", "N", "The pixels across the image (a scan's cells, or 256)");
    public static readonly Flag PixelSize = new(
        "--pixel-size",
        "L",
        "The side of a pixel (the cell size over the magnification)"
    );
    public static readonly Flag Center = new(
        "--center",
        "C|auto|middle",
        "The cell, from 0, that the rotation axis falls on (auto for a measured scan)"
    );
    public static readonly Flag CenterRow = new(
        "--center-row",
        "R",
        "For a cone, the row that is level with the source (the middle)"
    );
    public static readonly Flag Tilt = new("--tilt", "DEG", "For a cone, the detector's rotation about the central ray (0)");
    public static readonly Flag Projector = new(
        "--projector",
        "joseph|line",
        "A ray's weights: interpolated, or exact lengths (joseph)"
    );
    public static readonly Flag InputKind = new(
        "--input-kind",
        "sums|transmission|counts",
        "What the numbers are (told from the data)"
    );
    public static readonly Flag Flats = new("--flats", "PATH", "Flat fields: a file, a folder or a quoted pattern");
    public static readonly Flag Darks = new("--darks", "PATH", "Dark fields, likewise");
    public static readonly Flag Dataset = new("--dataset", "NAME", "The array to read from an HDF5, MATLAB or .npz file");
    public static readonly Flag Transpose = new("--transpose", null, "The data are [cell, view] or [row, view, cell]");
    public static readonly Flag Slices = new("--slices", "A:B[:STEP]", "The detector rows to use, from 0 and without B (all)");
    public static readonly Flag UseViews = new("--use-views", "A:B[:STEP]", "The views to use, likewise (all)");
    public static readonly Flag Bin = new(
        "--bin",
        "N",
        "Averages N x N detector pixels; other options still count the original ones (1)"
    );
    public static readonly Flag Rings = new(
        "--rings",
        "auto|off",
        "Suppresses stripes and faulty cells (auto for a measured scan)"
    );
    public static readonly Flag Noise = new(
        "--noise",
        "MODEL",
        "none, gaussian:F, uniform:F or poisson:PHOTONS; F is over the largest ray sum (none)"
    );
    public static readonly Flag Seed = new("--seed", "N", "The seed of random numbers (1)");
    public static readonly Flag Method = new(
        "--method",
        "NAME",
        "vpm, arm, art3, art3+, intrepid, ams, art, sirt, cgls or fbp (vpm)"
    );
    public static readonly Flag Relaxation = new("--relaxation", "X", "Tau or lambda, between 0 and 2 (chosen; 1 with --plain)");
    public static readonly Flag Order = new(
        "--order",
        "cyclic|spread|symmetric|random",
        "The order of the rows (spread; cyclic with --plain)"
    );
    public static readonly Flag Sweeps = new("--sweeps", "N", "Does exactly N sweeps");
    public static readonly Flag MaxSweeps = new("--max-sweeps", "N", "Stops by itself, after at most N sweeps");
    public static readonly Flag Start = new("--start", "FILE", "The first image (zero)");
    public static readonly Flag Filter = new(
        "--filter",
        "NAME",
        "The filter of fbp: ramp, shepp-logan, cosine, hamming or hann (ramp)"
    );
    public static readonly Flag Plain = new(
        "--plain",
        null,
        "The textbook iteration: stored order, and no bounds, TV, damping, padding or clean-up"
    );
    public static readonly Flag Sigma = new(
        "--sigma",
        "X|FILE|auto",
        "The noise's standard deviation, for all rays or for each (auto)"
    );
    public static readonly Flag Width = new("--width", "K", "A slab's tolerance is K times sigma (0.25 with TV, and 2 without)");
    public static readonly Flag Tolerance = new("--tolerance", "X|FILE", "The tolerance itself, for all rays or for each");
    public static readonly Flag Min = new("--min", "X|none", "The least value of a pixel (0 for a scan)");
    public static readonly Flag Max = new("--max", "X", "The greatest value of a pixel");
    public static readonly Flag Support = new(
        "--support",
        "none|auto|disc|FILE",
        "Zero outside the object's shadow, a disc fitted to it, or a mask (none)"
    );
    public static readonly Flag Prior = new("--prior", "FILE", "An earlier image to take a valiant step toward after each sweep");
    public static readonly Flag PriorDistance = new(
        "--prior-distance",
        "R",
        "The Euclidean distance from it within which the image is free"
    );
    public static readonly Flag Tv = new(
        "--tv",
        "auto|off|X",
        "The weight of total variation, in units of a pixel's noise (auto for a scan)"
    );
    public static readonly Flag SingleMaterial = new(
        "--single-material",
        null,
        "The object is of one material in air: estimates its value and beam hardening"
    );
    public static readonly Flag Engine = new("--engine", "auto|csr|views", "A stored matrix, or none (auto)");
    public static readonly Flag Threads = new("--threads", "N", "The most threads (all)");
    public static readonly Flag Memory = new(
        "--memory",
        "SIZE",
        "The most memory, such as 2G (three quarters of what is available)"
    );
    public static readonly Flag Shard = new("--shard", "I/N|auto", "Does part I, from 0, of N; auto asks Slurm or MPI");
    public static readonly Flag Resume = new("--resume", null, "Continues an interrupted run");
    public static readonly Flag Out = new("--out", "DIR", "The folder for the results");
    public static readonly Flag Format = new("--format", "tiff|tiff-stack|npy|h5", "The image's format (tiff)");
    public static readonly Flag Truth = new("--truth", "FILE", "The true image, to log the error against");
    public static readonly Flag Force = new("--force", null, "Replaces earlier results");
    public static readonly Flag Quiet = new("--quiet", null, "Prints only warnings and errors");

    public static FlagGroup AngleGroup => new("Angles", Angles, AngleUnit, Arc, StartAngle, IncludeEnd, Views, Clockwise);

    public static FlagGroup InputGroup => new("Input", InputKind, Flats, Darks, Dataset, Transpose, Slices, UseViews, Bin, Rings);

    public static FlagGroup SlabGroup => new("Slabs", Sigma, Width, Tolerance);

    public static FlagGroup GeometryGroup(params Flag[] more) =>
        new(
            "Geometry",
            [Geometry, SourceOrigin, SourceDetector, Cells, CellSize, Size, PixelSize, Center, CenterRow, Tilt, .. more]
        );
}
