using MathNet.Numerics.Distributions;
using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.IO.Scans;
using Reconstruct.Phantoms;
using static Reconstruct.Tests.Calibration.Trouble;

namespace Reconstruct.Tests.Calibration;

/// <summary>
/// A random object, geometry and dose. It can be written with its troubles, and as the same scan without them. The ray sums
/// are exact, and nothing here shares code with the corrections.
/// </summary>
internal sealed class TroubledScan
{
    private const int FlatFrames = 10;
    private const int Raw = 65535;

    // Troubles that need counts with flat fields, and those that need the fields to be absent.
    private static readonly Trouble[] WithFlats = [FlatExposure, DriftingFlats, Saturation];
    private static readonly Trouble[] WithoutFlats = [AirOffset, CollimatorShadows, NegativePart];

    // At most one of each set can happen to a scan.
    private static readonly Trouble[][] Exclusive =
    [
        [UnstatedArc, UnwrappedRadians],
        [UnstatedEnd, UnwrappedRadians],
        [CollimatorShadows, AirOffset, NegativePart],
        [Saturation, DriftingFlats, FlatExposure, FluctuatingBeam],
        [NegativePart, TiltedAxis],
    ];

    private readonly int seed;
    private readonly Phantom phantom;
    private readonly string description;
    private readonly int views;
    private readonly int rows;
    private readonly double arc;
    private readonly double center;
    private readonly double photons;
    private readonly double largestSum;
    private readonly bool isFan;
    private readonly bool isCounts;
    private readonly bool hasFlats;
    private readonly bool statesCenter;
    private readonly bool listsAngles;

    public TroubledScan(int seed, params Trouble[] troubles)
    {
        (this.seed, Troubles) = (seed, troubles);
        var random = Noise.Generator(seed);
        bool isStack = Has(TiltedAxis) || (random.NextDouble() < (Has(SwappedAxes) ? 0.5 : 0.1) && !Has(NegativePart));
        (Size, rows) = isStack ? (random.Pick(64, 80), random.Pick(36, 44)) : (random.Pick(96, 128, 160), 1);
        isFan = Has(Clockwise) || (!isStack && random.NextDouble() < 0.3);
        bool mayBeShort = !Has(UnstatedArc) && !Has(UnstatedEnd) && !Has(UnwrappedRadians);
        arc = random.NextDouble() switch
        {
            < 0.15 when mayBeShort => random.Pick(90, 120, 140),
            < 0.25 when isFan => 220,
            < 0.7 when !isFan && !Has(UnstatedArc) => 180,
            _ => 360,
        };
        views = random.Pick(20, 32, 45, 60, 90, 101, 120, 150, 180, 240, 360);
        views = (isStack ? Math.Min(views, 120) : views) + (Has(UnstatedEnd) ? 1 : 0);
        center = (Size - 1) / 2.0 + random.Between(-0.06, 0.06) * Size;
        photons = Math.Exp(random.Between(Math.Log(2e3), Math.Log(4e4)));
        // A detector that saturates has counted tens of thousands.
        photons = Has(Saturation) ? Raw * random.Between(1.1, 1.7) : photons;
        largestSum = random.Between(0.8, 2.5);
        hasFlats = troubles.Any(WithFlats.Contains) || (!troubles.Any(WithoutFlats.Contains) && random.NextDouble() < 0.4);
        isCounts = hasFlats || Has(CollimatorShadows) || (!troubles.Any(WithoutFlats.Contains) && random.NextDouble() < 0.25);
        statesCenter = arc < 180 || random.NextDouble() < 0.2;
        listsAngles = Has(UnwrappedRadians) || (!Has(UnstatedArc) && !Has(UnstatedEnd) && random.NextDouble() < 0.4);
        (string name, phantom) = RandomObject.Draw(random, isStack, Has(NegativePart));
        string kind = (isCounts, hasFlats) switch { (_, true) => "counts and flats", (true, _) => "counts", _ => "sums" };
        description = Invariant.Text(
            $"seed {seed} [{string.Join(", ", troubles)}]: {name}, {(isFan ? "fan" : "parallel")}, {views} views over {arc}, ",
            $"{rows} x {Size}, centre {center:F2}{(statesCenter ? " stated" : "")}, {kind}, {photons:F0} photons"
        );
    }

    public Trouble[] Troubles { get; }

    /// <summary>The pixels across the image.</summary>
    public int Size { get; }

    private ImageGrid Grid => new(Size);

    private PointSource Source => isFan ? new(2.5 * Size, 5 * Size) : null;

    /// <summary>A scan with as many troubles as the seed's remainder by three.</summary>
    public static TroubledScan Draw(int seed)
    {
        var random = Noise.Generator(~seed);
        while (true)
        {
            Trouble[] troubles = [.. Enum.GetValues<Trouble>().OrderBy(_ => random.Next()).Take(seed % 3).Order()];
            bool clash = troubles.Any(WithFlats.Contains) && troubles.Any(WithoutFlats.Contains);
            if (!clash && Exclusive.All(set => troubles.Count(set.Contains) < 2))
                return new(seed, troubles);
        }
    }

    public bool Has(Trouble trouble) => Troubles.Contains(trouble);

    /// <summary>The image that the scan should give, as [slice, row, column].</summary>
    public float[] Truth()
    {
        float scale = Scale();
        return Array.ConvertAll(phantom.Render(new VolumeGrid(Grid, rows)), value => value * scale);
    }

    /// <summary>
    /// Writes the scan's files, whose paths begin alike. Returns the input, and the options that its user gives.
    /// </summary>
    public (string Input, ScanOptions Options) Write(string stem, bool isTroubled)
    {
        bool Shows(Trouble trouble) => isTroubled && Has(trouble);
        var random = Noise.Generator(seed + 1);
        var defects = new DetectorDefects(random, views, Size, Shows);
        int cells = Size + 2 * defects.Border;
        float[] sums = Project(cells, center + defects.Border, defects, Shows(Clockwise));
        var noise = Noise.Generator(seed + 2);
        float Read(double share) => (float)Math.Min(Count(noise, photons * share), Shows(Saturation) ? Raw : double.MaxValue);

        float[] readings = new float[sums.Length];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            var (view, cell) = (ray / (rows * cells), ray % cells);
            float counts = Read(defects.Passed(view, cell, Math.Exp(-sums[ray])));
            readings[ray] = isCounts ? MathF.Round(counts) : (float)(Math.Log(photons / counts) + defects.Offset);
        }
        Save($"{stem}.npy", readings, views, cells, defects.Axes(rows));
        if (hasFlats)
        {
            var flats = Enumerable
                .Range(0, FlatFrames * rows * cells)
                .Select(ray => MathF.Round(Read(defects.Flat(isAfter: ray >= FlatFrames / 2 * rows * cells, ray % cells))));
            Save($"{stem}-flats.npy", [.. flats], FlatFrames, cells, defects.Axes(rows));
        }
        if (listsAngles)
        {
            double unit = Shows(UnwrappedRadians) ? 1 : 180 / Math.PI;
            File.WriteAllLines($"{stem}.txt", Angles().Select(angle => Invariant.Text($"{angle * unit}")));
        }

        bool statesArc = !listsAngles && !Shows(UnstatedArc) && !Shows(UnstatedEnd) && (arc != 180 || Has(UnstatedEnd));
        return ($"{stem}.npy", new ScanOptions
        {
            Flats = hasFlats ? $"{stem}-flats.npy" : null,
            AnglesFile = listsAngles ? $"{stem}.txt" : null,
            ArcDegrees = statesArc ? arc : null,
            IncludeEnd = statesArc && Has(UnstatedEnd),
            Source = Source,
            CellSize = isFan ? 2 : null,
            Center = statesCenter ? center + defects.Border : null,
            Size = Size,
        });
    }

    public override string ToString() => description;

    private static double Count(Random random, double mean) =>
        mean < 50 ? Poisson.Sample(random, mean + 1e-9) : Normal.Sample(random, mean, Math.Sqrt(mean));

    private double[] Angles()
    {
        double step = double.DegreesToRadians(arc) / (Has(UnstatedEnd) ? views - 1 : views);
        step = Has(UnwrappedRadians) ? double.DegreesToRadians(arc) * (Math.Sqrt(5) - 1) / 2 : step;
        return [.. Enumerable.Range(0, views).Select(view => view * step)];
    }

    private float Scale() =>
        (float)largestSum / phantom.RaySums(new ScanGeometry(ScanGeometry.EvenAngles(30), new Detector(Size)), Grid).Max();

    private float[] Project(int cells, double axis, DetectorDefects defects, bool isClockwise)
    {
        float scale = Scale();
        return [.. Angles().SelectMany(View).Select(sum => sum * scale)];

        // A stack's rows are parallel planes, which the cone of a very distant source gives. A fan's go row by row.
        IEnumerable<float> View(double angle, int view)
        {
            var detector = new Detector(cells, isFan ? 2 : 1, axis + defects.Shifts[view]);
            double[] angles = [isClockwise ? -angle : angle];
            if (rows == 1)
                return phantom.RaySums(new ScanGeometry(angles, detector, Source), Grid);
            var scan = new ScanGeometry(angles, detector, Source ?? new PointSource(1e7, 1e7));
            if (!isFan)
                return phantom.RaySums(new ConeGeometry(scan, rows, tilt: defects.Tilt), new VolumeGrid(Grid, rows));
            var stack = new Reconstruct.Beams.SliceBeam(scan, rows, defects.Tilt);
            return phantom.ProjectView(stack, new VolumeGrid(Grid, rows), 0);
        }
    }

    /// <summary><paramref name="order"/> lists the frames (0), the rows (1) and the cells (2) as the file's axes.</summary>
    private void Save(string path, float[] values, int frames, int cells, int[] order)
    {
        int[] lengths = [frames, rows, cells];
        int[] strides = [rows * cells, cells, 1];
        var stored =
            from i in Enumerable.Range(0, lengths[order[0]])
            from j in Enumerable.Range(0, lengths[order[1]])
            from k in Enumerable.Range(0, lengths[order[2]])
            select values[i * strides[order[0]] + j * strides[order[1]] + k * strides[order[2]]];
        ArrayFile.Write(path, stored.ToArray(), [.. order.Where(axis => axis != 1 || rows > 1).Select(axis => lengths[axis])]);
    }
}
