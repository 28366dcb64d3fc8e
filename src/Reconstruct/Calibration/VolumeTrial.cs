using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;
using Reconstruct.Simd;

namespace Reconstruct.Calibration;

/// <summary>
/// A <see cref="TrialFit"/> of whole projections, for what no single row shows: whether a trajectory is the right one, and how
/// far the object reaches.
/// </summary>
internal sealed class VolumeTrial
{
    // How much wider than the detector sees an object is let be.
    private const double Overflow = 1.5;

    // A side of the detector is blurred if it has this many pixels, of which the outermost two are then lost.
    private const int LeastBlurred = 6;

    // What the blur leaves of the noise, along one side.
    private static readonly double BlurGain = Math.Sqrt(6) / 4;

    private readonly float[] sums;
    private readonly double range;
    private readonly double noise;

    private VolumeTrial(float[] binned, int rows, int cells, NoiseLevel law)
    {
        // Thumbnails have not been through the corrections.
        float wild = 2 * Math.Max(Quantiles.Sampled(binned, 0.999), -Quantiles.Sampled(binned, 0.001));
        sums = Array.ConvertAll(binned, sum => Math.Abs(sum) <= wild ? sum : float.NaN);
        // Coarse voxels fit a blurred object far better than a sharp one.
        double gain = Blur(cells, 1) * Blur(rows, cells);
        range = Math.Max(Quantiles.Sampled(sums, 0.995), 0) - Math.Min(Quantiles.Sampled(sums, 0.005), 0);
        noise =
            gain * Math.Sqrt(Statistics.MeanSquare(Array.ConvertAll(sums, sum => float.IsFinite(sum) ? law.At(sum) : float.NaN)));
    }

    /// <summary>Whether there is enough of an object for a fit to mean anything.</summary>
    public bool CanBeTried => range is > 0 and < 1e15 && noise < 0.15 * range;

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

    /// <summary>The misfit if the projections have some rays, and the object lies within a volume.</summary>
    public Misfit Fit(Beam beam, VolumeGrid volume, bool isSigned, CancellationToken cancellation)
    {
        var matrix = beam.BuildMatrix(volume, new MatrixOptions { Threads = 1, MemoryLimit = long.MaxValue }, cancellation);
        var sweeper = matrix.CreateSweeper(new(new Interval(isSigned ? float.NegativeInfinity : 0, float.PositiveInfinity)));
        TrialFit.Sweep(matrix, sweeper, sums);
        var residuals = new float[sums.Length];
        sweeper.Project(residuals, views: null, cancellation);
        for (int ray = 0; ray < sums.Length; ray++)
            residuals[ray] -= sums[ray];
        return new(Math.Sqrt(Statistics.MeanSquare(residuals)) / range, noise / range);
    }

    /// <summary>
    /// The least volume that holds the object, of these: the one wanted, one as high as the rays go, a wider one, and one that is
    /// both. A larger one must fit clearly better.
    /// </summary>
    public (VolumeGrid Volume, Misfit Misfit) FindExtent(
        Beam beam,
        VolumeGrid wanted,
        bool isSigned,
        CancellationToken cancellation
    )
    {
        double pixel = beam.Scan.DefaultGrid().PixelSize;
        double seen = Math.Max(beam.Scan.Detector.Center + 0.5, beam.Scan.Cells - 0.5 - beam.Scan.Detector.Center) * pixel;
        double half = wanted.Plane.HalfWidth, wide = Math.Max(half, Overflow * Math.Min(seen, beam.Scan.Cells * pixel));
        var best = Try(Box(half, isTall: false));
        if (best.Misfit.Excess < Misfit.ModelError)
            return (wanted, best.Misfit);
        var chosen = wanted;
        foreach (var box in new[] { Box(half, isTall: true), Box(wide, isTall: false), Box(wide, isTall: true) }.Distinct())
        {
            if (
                box != best.Volume
                && Coverage.IsClear(beam.Trajectory, box)
                && Try(box) is var rival
                && rival.Misfit.IsClearlyBelow(best.Misfit)
            )
                (best, chosen) = (rival, box);
        }
        return (chosen, best.Misfit);

        (VolumeGrid Volume, Misfit Misfit) Try(VolumeGrid box) => (box, Fit(beam, Coarse(box, beam), isSigned, cancellation));

        VolumeGrid Box(double halfWidth, bool isTall)
        {
            var plane = new ImageGrid(
                (int)Math.Min(Math.Round(2 * halfWidth / wanted.Plane.PixelSize), ImageGrid.LargestSize),
                wanted.Plane.PixelSize
            );
            var box = new VolumeGrid(plane, wanted.Slices, wanted.SliceThickness, wanted.Elevation);
            if (!isTall || beam.Trajectory.IsPlanar)
                return box;
            // Steep rays go on for ever, so they are followed only as far as the object may be wide.
            var (bottom, top) = Coverage.Heights(beam.Trajectory, halfWidth);
            double most = Coverage.DefaultSlices(beam.Trajectory, pixel) * pixel / 2 + halfWidth;
            return box.Holding(Math.Max(bottom, -most), Math.Min(top, most));
        }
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

    /// <summary>Blurs along one side by 1, 2, 1, and returns what that leaves of the noise.</summary>
    private double Blur(int length, int stride)
    {
        if (length < LeastBlurred)
            return 1;
        float[] sharp = [.. sums];
        for (int ray = 0; ray < sums.Length; ray++)
        {
            bool isInside = ray / stride % length is > 0 and var place && place < length - 1;
            sums[ray] = isInside ? (sharp[ray - stride] + 2 * sharp[ray] + sharp[ray + stride]) / 4 : float.NaN;
        }
        return BlurGain;
    }
}
