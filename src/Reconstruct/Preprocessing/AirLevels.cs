namespace Reconstruct.Preprocessing;

/// <summary>How much of what air reads is subtracted.</summary>
internal enum AirModel
{
    None,
    Constant,
    ByView,

    /// <summary>A straight line from one edge's level to the other's.</summary>
    Sloping,
}

/// <summary>What the air beside the object reads in each view.</summary>
internal sealed class AirLevels
{
    // A level matters if it is this share of the contrast, and of the noise.
    private const double LeastOfContrast = 0.002;
    private const double LeastOfNoise = 0.3;

    // It must also be this many times what the cells' own errors may add.
    private const double ErrorMargin = 2.5;

    // Levels that span more than this share of the contrast or of their own mean may be those of a slab.
    private const double MostDrift = 0.1;

    // Readings below the level by more than this share of it, or of the contrast, are a negative object's and not a tube's.
    private const double MostDip = 0.3;

    // Air may slope across the detector if its edges differ by between these shares of the contrast.
    private const double LeastSlope = 0.01;
    private const double MostSlope = 0.25;

    private readonly float[] levels;
    private readonly double mean;
    private readonly AirSide lowest;
    private readonly float[]? ramp;

    private AirLevels(float[] levels, double error, double contrast, double sigma, AirSide lowest, float[]? ramp)
    {
        (this.levels, this.lowest, this.ramp) = (levels, lowest, ramp);
        mean = Quantiles.Median([.. levels]);
        double spread = Math.Sqrt(Statistics.MeanSquare(Array.ConvertAll(levels, level => (float)(level - mean))));
        double span = Quantiles.Sampled(levels, 0.98) - Quantiles.Sampled(levels, 0.02);
        Varies = spread > 2 * error + LeastOfContrast * contrast;
        bool matters = Math.Abs(mean) > LeastOfContrast * contrast + Math.Max(LeastOfNoise * sigma, ErrorMargin * lowest.Error);
        bool mayBeObject = Varies && mean > 0 && span > MostDrift * Math.Min(contrast, mean);
        Steady = matters && !mayBeObject ? AirModel.Constant : AirModel.None;
        Sinogram.Bridge(levels);
    }

    /// <summary>Whether the level changes from view to view by more than its noise.</summary>
    public bool Varies { get; }

    /// <summary>The model to take if the changes between the views are not the beam's.</summary>
    public AirModel Steady { get; }

    /// <summary>Whether an object could have this level.</summary>
    public bool IsPositive => mean > 0;

    /// <summary>Whether the two edges have different levels.</summary>
    public bool Slopes => ramp is not null;

    /// <summary>
    /// Null if most views have no air. Of rows that disagree, the lowest counts: the others may cross a holder.
    /// </summary>
    public static AirLevels? Find(float[][] samples, int cells, NoiseLevel noise)
    {
        float[] all = Sinogram.Join(samples);
        double contrast = Quantiles.Sampled(all, 0.995) - Quantiles.Sampled(all, 0.005);
        List<AirSide> sides = [.. samples.SelectMany(sums => AirSide.Of(sums, cells, noise, contrast))];
        float[]? ramp = FindRamp(sides, cells, contrast);
        sides.RemoveAll(side => !side.IsLevel && ramp is null);
        if (sides.MinBy(side => side.Level) is not { } lowest)
            return null;
        sides.RemoveAll(side => side.Level > lowest.Level + lowest.Margin);

        var levels = new float[samples[0].Length / cells];
        double variance = 0;
        for (int view = 0; view < levels.Length; view++)
        {
            // The object may cover one side, and look level there.
            float least = float.PositiveInfinity;
            sides.ForEach(side => least = float.MinNumber(least, side.Levels[view]));
            var own = sides.FindAll(side => side.Levels[view] < least + side.Margin);
            int count = own.Sum(side => side.Counts[view]);
            levels[view] = own.Sum(side => side.Levels[view] * side.Counts[view]) / count;
            variance += count > 0 ? 1.0 / count / levels.Length : 0;
        }
        double sigma = noise.At(lowest.Level);
        double drift = lowest.Level - Quantiles.Sampled(levels, 0.02);
        // Inside a wide tube the sums are level at the edges too, but dip a little toward the middle.
        double dip = lowest.Level - Quantiles.Sampled(Sinogram.Bin(all, cells, Math.Max(cells / 16, 1)), 0.05);
        if (lowest.Level > 0 && dip > lowest.Margin / 2 + drift && dip < MostDip * Math.Min(contrast, lowest.Level))
            return null;
        return new AirLevels(levels, sigma * Math.Sqrt(variance), contrast, sigma, lowest, ramp);
    }

    /// <summary>What to subtract from each view.</summary>
    public float[] For(AirModel model) =>
        model switch
        {
            AirModel.ByView => [.. levels],
            AirModel.Sloping => Array.ConvertAll(levels, _ => (float)lowest.Level),
            _ => Array.ConvertAll(levels, _ => model == AirModel.None ? 0 : (float)mean),
        };

    /// <summary>What to subtract from each cell besides.</summary>
    public float[]? AcrossFor(AirModel model) => model == AirModel.Sloping ? ramp : null;

    /// <summary>
    /// What a straight line through both edges' levels adds to the lower one at each cell; null if none fits them.
    /// </summary>
    private static float[]? FindRamp(List<AirSide> sides, int cells, double contrast)
    {
        var low = sides.MinBy(side => side.Level);
        if (sides.Where(side => side.Place < cells / 2 != low!.Place < cells / 2).MinBy(side => side.Level) is not { } high)
            return null;
        double rise = high.Level - low!.Level;
        double slope = rise / (high.Place - low.Place);
        bool matters =
            rise > LeastSlope * contrast + ErrorMargin * double.Hypot(low.Error, high.Error) && rise < MostSlope * contrast;
        return matters && Follows(low) && Follows(high)
            ? [.. Enumerable.Range(0, cells).Select(cell => (float)(slope * (cell - low.Place)))]
            : null;

        bool Follows(AirSide side) => side.IsLevel || side.Slope / slope is > 0.5 and < 2;
    }
}
