using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing;
using Reconstruct.Projectors;

namespace Reconstruct.Imaging;

/// <summary>A ray through a length L of the material reads b, where Value·L = u + Hardening·u² and u = b − Air.</summary>
internal sealed record Material(double Air, double Hardening, double Value)
{
    public float Linear(float sum) => (float)((sum - Air) * (1 + Hardening * Math.Max(sum - Air, 0)));

    /// <summary>Makes the sums proportional to length, in place, and scales their noise with them.</summary>
    public void Correct(Span<float> sums, Span<float> sigmas)
    {
        for (int ray = 0; ray < sums.Length; ray++)
        {
            if (float.IsFinite(sums[ray]))
            {
                sigmas[ray] *= (float)(1 + 2 * Hardening * Math.Max(sums[ray] - Air, 0));
                sums[ray] = Linear(sums[ray]);
            }
        }
    }
}

/// <summary>
/// Estimates a <see cref="Material"/> on a coarse grid: reconstruct, threshold, project the shape found, and fit the
/// sums to those lengths. A few rounds settle it.
/// </summary>
internal static class SingleMaterial
{
    private const int CoarseSize = 128;
    private const int CoarseVolumeSize = 48;
    private const int Rounds = 5;

    public static Material Estimate(Survey survey, ReconstructionOptions options, CancellationToken cancellation)
    {
        var (beam, sums) = Sample(survey);
        double air = new Shadow(beam.Scan, sums, beam.Rows, survey.Noise).Air(sums, beam.Rows);
        int bin = Math.Max(1, survey.SolvedGrid.Size / (beam.CrossesSlices ? CoarseVolumeSize : CoarseSize));
        // A sample may be binned already.
        double pixels = bin * survey.Beam.Scan.Detector.CellSize / beam.Scan.Detector.CellSize;
        int cellBin = (int)Math.Clamp(Math.Round(pixels), 1, beam.Scan.Cells);
        sums = Sinogram.BinSquares(sums, beam.Rows, beam.Scan.Cells, cellBin);
        var grid = new ImageGrid(survey.SolvedGrid.Size / bin, survey.Grid.PixelSize * bin);
        var coarse = new ReconstructionOptions
        {
            Grid = grid,
            SupportFit = options.SupportFit,
            Matrix = new MatrixOptions { Threads = 1 },
            Min = 0,
            Regularizer = RegularizerKind.TotalVariation,
        };
        var setup = new Setup(Survey.Of(beam.Binned(cellBin), [sums], coarse), coarse, cancellation);

        var material = new Material(air, 0, float.PositiveInfinity);
        for (int round = 0; round < Rounds; round++)
        {
            var result = new Problem(setup with { Material = material }, [.. sums], coarse).Solve(cancellation);
            cancellation.ThrowIfCancellationRequested();
            material = Fit(sums, setup.Matrix, Segment(result.Solution.Image), air);
        }
        return material;
    }

    /// <summary>The row whose rays lie in a plane or, if none does, all of them.</summary>
    private static (Beam Beam, float[] Sums) Sample(Survey survey)
    {
        var (beam, sums) = survey.Typical;
        if (beam is { CrossesSlices: true, IsCircular: false })
            return (beam, sums);
        int row = (int)Math.Clamp(Math.Round(beam.CentralRow ?? 0), 0, beam.Rows - 1);
        return (new SliceBeam(beam.Scan), Sinogram.OfRow(sums, row, beam.Rows, beam.Scan.Cells));
    }

    /// <summary>1 in the material and 0 in the air, with a ramp between them for the pixels on an edge.</summary>
    private static float[] Segment(float[] image)
    {
        float top = Quantiles.Sampled(image, 0.998);
        float level = Quantiles.Median([.. image.Where(value => value > top / 2)]);
        return level > 0
            ? Array.ConvertAll(image, value => Math.Clamp(2 * value / level - 0.5f, 0, 1))
            : throw new InputException(
                "No object stands out from the air, so its material cannot be estimated. Check the kind of input."
            );
    }

    /// <summary>Least squares for L = p·u + q·u², with the rays that fit worst counting less in each pass.</summary>
    private static Material Fit(float[] sums, SystemMatrix matrix, float[] shape, double air)
    {
        // A short arc leaves some edges blurred. Trusting the rays that cross them would feed the error back.
        float[] lengths = matrix.Project(shape);
        float[] edgeLengths = matrix.Project(Array.ConvertAll(shape, share => share * (1 - share)));
        float small =
            Quantiles.Of([.. edgeLengths.Where((_, ray) => lengths[ray] > 0)], 0.2) + 0.01f * edgeLengths.Max() + 1e-30f;
        double[] trust = Array.ConvertAll(edgeLengths, length => 1 / (1 + Math.Pow(length / small, 2)));
        double p = 0;
        double q = 0;
        double spread = double.PositiveInfinity;
        for (int pass = 0; pass < 6; pass++)
        {
            double uu = 0;
            double uuu = 0;
            double uuuu = 0;
            double ul = 0;
            double uul = 0;
            double misses = 0;
            double count = 0;
            for (int ray = 0; ray < sums.Length; ray++)
            {
                double u = sums[ray] - air;
                double miss = Math.Abs(lengths[ray] - u * (p + q * u));
                double w = trust[ray] / (1 + Math.Pow(miss / spread, 2));
                if (!(u > 0 && lengths[ray] > 0))
                    continue;
                uu += w * u * u;
                uuu += w * u * u * u;
                uuuu += w * u * u * u * u;
                ul += w * u * lengths[ray];
                uul += w * u * u * lengths[ray];
                misses += w * miss;
                count += w;
            }
            q = Math.Max((uu * uul - uuu * ul) / (uu * uuuu - uuu * uuu), 0);
            p = (ul - q * uuu) / uu;
            spread = pass == 0 ? spread : misses / count + 1e-30;
        }
        return p > 0
            ? new Material(air, q / p, 1 / p)
            : throw new InputException(
                "The ray sums do not grow with the length of one material. Leave out the single-material option."
            );
    }
}
