using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Scans;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>Refuses a job of which not even one piece fits, with a coarser setting that does.</summary>
internal static class MemoryAdvice
{
    private const int CoarsestFactor = 64;

    // A setting is proposed only if slabs of this share of the volume fit, since thinner ones would take far too long.
    private const int SlabsProposed = 16;

    /// <param name="survey">A slice, or a whole volume.</param>
    /// <param name="options">The method and the limit.</param>
    /// <param name="slices">The slices wanted of a volume.</param>
    /// <param name="bin">The binning that the survey has already.</param>
    public static void RequireFit(Survey survey, ReconstructionOptions options, int[]? slices, int bin)
    {
        var needs = Hardest(survey, options, slices, thickness: 1);
        long limit = options.Matrix.AvailableBytes;
        if (needs.Fit(limit))
            return;
        var wanted = survey.Padding.Wanted;
        string cause =
            needs.Least > limit
                ? $"the limit is {Memory.Format(limit)}"
                : "there can be at most 2.1 billion rays and as many voxels";
        bool isVolume = survey.Beam.CrossesSlices;
        throw Require.Refuse(
            $"A {(isVolume ? "volume" : "slice")} of {wanted} from {survey.Beam.Rays} rays needs ",
            $"{Memory.Format(needs.Least)} of memory{(isVolume ? " even in the thinnest slabs" : "")}, and {cause}. ",
            $"{Remedy(survey, options, bin)}"
        );
    }

    /// <summary>The needs of a slice, of a volume that fits, or else of the costliest of a few slabs of a thickness.</summary>
    private static Needs Hardest(Survey survey, ReconstructionOptions options, int[]? slices, int thickness)
    {
        const int Tried = 33;
        var whole = new Needs(survey, options);
        if (!survey.Beam.CrossesSlices || whole.Fit(options.Matrix.AvailableBytes))
            return whole;
        var slabs = new Slabs(survey);
        int[][] parts = [.. (slices ?? Enumerable.Range(0, survey.Volume.Slices)).Chunk(thickness)];
        return Sampling
            .Spread([.. Enumerable.Range(0, parts.Length)], Tried)
            .Select(part => new Needs(slabs.Of(parts[part]).Survey, options))
            .MaxBy(needs => needs.Cost)!;
    }

    /// <summary>
    /// Tries the engine that stores no matrix. Then it halves the resolution, and the views, until the job fits.
    /// </summary>
    private static Message Remedy(Survey survey, ReconstructionOptions options, int binned)
    {
        if (Fits(survey, options with { Matrix = options.Matrix with { Engine = Engine.Views, Model = default } }))
        {
            return new(
                $"Raise {Settings.MemoryLimit}, or use the views engine with the joseph projector, which stores no matrix."
            );
        }

        int views = survey.Beam.Scan.Views;
        for (int factor = 2; factor <= CoarsestFactor && survey.Grid.Size / factor > 0; factor *= 2)
        {
            // A volume has a slice for each detector row, so only binning makes it coarser along z.
            int bin = survey.Beam.CrossesSlices ? factor : 1;
            var grid = new ImageGrid(survey.Grid.Size / factor, survey.Grid.PixelSize * factor);
            for (int step = 1; step <= factor && step < views; step *= 2)
            {
                var beam = survey.Beam.WithViews(new Stride(..views, step).Pick(views, "views")).Binned(bin);
                var volume = beam.VolumeFor(grid);
                int extra = beam.CrossesSlices ? beam.Rows / 4 : 0;
                var padding = new Padding(Shape.Of(volume), survey.Padding.Border / factor + 1, extra, extra);
                if (!Fits(survey with { Beam = beam, Volume = volume, Padding = padding }, options))
                    continue;
                var coarser = bin > 1
                    ? new Message($"{Settings.Bin.Is(bin * binned)}")
                    : new Message($"{Settings.Size.Is(grid.Size)} {Settings.PixelSize.Is((float)grid.PixelSize)}");
                var fewer = step > 1 ? new Message($" {Settings.UseViews.Is(new Stride(..views, step))}") : Message.Empty;
                return new($"Raise {Settings.MemoryLimit}, or use {coarser}{fewer}, which fits.");
            }
        }
        return new($"Nothing coarser fits either: raise {Settings.MemoryLimit}.");

        static bool Fits(Survey survey, ReconstructionOptions options) =>
            Hardest(survey, options, null, survey.Volume.Slices / SlabsProposed + 1).Fit(options.Matrix.AvailableBytes);
    }
}
