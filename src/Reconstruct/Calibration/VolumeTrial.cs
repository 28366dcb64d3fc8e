using Reconstruct.Beams;
using Reconstruct.Engines;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Calibration;

/// <summary>
/// A <see cref="TrialFit"/> of whole projections, for what no single row shows: whether a trajectory is the right one, and how
/// far the object reaches.
/// </summary>
internal sealed class VolumeTrial
{
    // A side of the detector is blurred if it has this many pixels, of which the outermost two are then lost.
    private const int LeastBlurred = 6;

    // What the blur leaves of the noise, along one side.
    private static readonly double BlurGain = Math.Sqrt(6) / 4;

    private readonly float[] sums;
    private readonly double range;
    private readonly double noise;
    private readonly double edgeError;

    private VolumeTrial(float[] binned, int rows, int cells, NoiseLevel law)
    {
        // Thumbnails have not been through the corrections.
        float wild = 2 * Math.Max(Quantiles.Sampled(binned, 0.999), -Quantiles.Sampled(binned, 0.001));
        sums = Array.ConvertAll(binned, sum => Math.Abs(sum) <= wild ? sum : float.NaN);
        double threshold = Shadow.LeastSigmas * law.Level + Shadow.LeastShare * Quantiles.Sampled(sums, 0.995);
        CellEnds = new(sums, (cells, 1), (rows, cells), threshold);
        RowEnds = new(sums, (rows, cells), (cells, 1), threshold);
        // Coarse voxels fit a blurred object far better than a sharp one.
        double gain = Blur(cells, 1) * Blur(rows, cells);
        range = CoarseScan.RangeOf(sums);
        noise =
            gain * Math.Sqrt(Statistics.MeanSquare(Array.ConvertAll(sums, sum => float.IsFinite(sum) ? law.At(sum) : float.NaN)));
        edgeError = double.Hypot(CoarseScan.EdgeErrorOf(sums, cells, 1), CoarseScan.EdgeErrorOf(sums, rows, cells));
    }

    public ShadowEnds CellEnds { get; }

    public ShadowEnds RowEnds { get; }

    /// <summary>Whether there is enough of an object for a fit to mean anything.</summary>
    public bool CanBeTried => range is > 0 and < TrialData.MostRange && noise < TrialData.MostNoise * range;

    /// <summary>The binning that leaves at most so many pixels along either side of the detector.</summary>
    public static int BinFor(Beam beam, int pixels) =>
        Math.Min((Math.Max(beam.Scan.Cells, beam.Piece.Rows) + pixels - 1) / pixels, beam.Scan.Cells);

    /// <summary>Evenly spread views, about so many of which see each height.</summary>
    public static int[] ViewsFor(Beam beam, int each)
    {
        var rays = beam.Trajectory;
        double lengths = rays.IsPlanar ? 1 : (double)Coverage.DefaultSlices(rays, NearestCircle.RowSpacing(rays)) / rays.Rows;
        return Sampling.Spread([.. Enumerable.Range(0, rays.Views)], (int)Math.Min(each * lengths, rays.Views) + 1);
    }

    /// <summary>Bins some views of a piece's ray sums.</summary>
    public static VolumeTrial Of(Beam beam, float[] sums, int[] views, int bin, NoiseLevel noise)
    {
        int pixels = beam.Rows * beam.Scan.Cells;
        float[] binned =
        [
            .. views.SelectMany(view => Sinogram.BinSquares(sums.AsSpan(view * pixels, pixels), beam.Rows, beam.Scan.Cells, bin)),
        ];
        return OfBinned(beam, binned, bin, noise);
    }

    /// <summary>Takes some views that are binned already. The beam and the noise are those before that.</summary>
    public static VolumeTrial OfBinned(Beam beam, float[] binned, int bin, NoiseLevel noise)
    {
        int rowBin = Math.Min(bin, beam.Rows);
        var averaged = noise with { Level = noise.Level / Math.Sqrt(rowBin * bin) };
        return new(binned, beam.Rows / rowBin, beam.Scan.Cells / bin, averaged);
    }

    /// <summary>Whether the object is wider than the detector in nearly every view.</summary>
    public bool IsWide(Beam beam) => beam.Trajectory.TurnsAboutColumns ? CellEnds.IsUnknown(beam.Scan) : RowEnds.IsUnknown();

    /// <summary>The misfit if the projections have some rays, and the object lies within a volume.</summary>
    public Misfit Fit(Beam beam, VolumeGrid volume, bool isSigned, CancellationToken cancellation)
    {
        double residual = TrialFit.RmsResidual(Solve(beam, volume, isSigned, cancellation), sums, cancellation);
        return new(residual / range, noise / range, edgeError / range);
    }

    /// <summary>Whether the image with no bound goes further below zero than ringing and streaks do.</summary>
    public bool IsDeeplyNegative(Beam beam, VolumeGrid volume, CancellationToken cancellation)
    {
        var image = new float[volume.Voxels];
        Solve(beam, volume, isSigned: true, cancellation).Store(image);
        return SignTest.DepthOf(image, volume.Plane.Size) > SignTest.StreakDepth;
    }

    /// <summary>Voxels of the size of a beam's pixels, over a volume and the blur around it.</summary>
    public static VolumeGrid Coarse(VolumeGrid volume, Beam beam)
    {
        const int BlurReach = 2;
        double pixel = beam.Scan.DefaultGrid().PixelSize;
        int slices = beam.CrossesSlices ? (int)Math.Ceiling(volume.Slices * volume.SliceThickness / pixel) + BlurReach : 1;
        int most = 4 * Math.Max(beam.Scan.Cells, beam.Rows);
        int size = (int)Math.Min(Math.Ceiling(2 * volume.Plane.HalfWidth / pixel) + BlurReach, most);
        var coarse = new VolumeGrid(new ImageGrid(size, pixel), slices, pixel, volume.Elevation);
        // The source may be nearer than the margin.
        while (coarse.Plane.Size > 1 && !Coverage.IsClear(beam.Trajectory, coarse))
            coarse = new(new ImageGrid(coarse.Plane.Size - 1, pixel), coarse.Slices, pixel, volume.Elevation);
        return coarse;
    }

    private Sweeper Solve(Beam beam, VolumeGrid volume, bool isSigned, CancellationToken cancellation)
    {
        var matrix = beam.BuildMatrix(volume, new MatrixOptions { Threads = 1, MemoryLimit = long.MaxValue }, cancellation);
        var sweeper = TrialFit.CreateSweeper(matrix, isSigned);
        TrialFit.Sweep(matrix, sweeper, sums);
        return sweeper;
    }

    /// <summary>Blurs along one side by 1, 2, 1, and returns what that leaves of the noise.</summary>
    private double Blur(int length, int stride)
    {
        if (length < LeastBlurred)
            return 1;
        float[] sharp = [.. sums];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            bool isInside = CoarseScan.IsInside(ray, length, stride);
            sums[ray] = isInside ? (sharp[ray - stride] + 2 * sharp[ray] + sharp[ray + stride]) / 4 : float.NaN;
        }
        return BlurGain;
    }
}
