namespace Reconstruct.Preprocessing;

/// <summary>How much of what air reads is subtracted.</summary>
internal enum AirModel
{
    None,
    Constant,
    ByView,
}

/// <summary>What the air beside the object reads in each view.</summary>
/// <remarks>
/// Air is a level stretch from the detector's edge that ends where the object begins. The inside of an object wider than the
/// detector may be smooth too, but it slopes all the way.
/// </remarks>
internal sealed class AirLevels
{
    // Readings are averaged in blocks of this share of the detector, and a stretch of air has at least two.
    private const int BlocksAcross = 64;
    private const int LeastBlock = 2;

    // A block belongs to a stretch while it is within this many of its own σ, and a share of the contrast, of the first ones.
    private const double BlockSigmas = 4;
    private const double BlockContrast = 0.015;

    // The stretches are level if their inner halves differ from their outer ones by less than this share of that margin.
    private const double MostRise = 0.2;

    // A level matters if it is this share of the contrast, and of the noise.
    private const double LeastOfContrast = 0.002;
    private const double LeastOfNoise = 0.3;

    // Levels that span more than this share of the contrast or of their own mean may be those of a slab.
    private const double MostDrift = 0.1;

    // Readings below the level by more than this share of it, or of the contrast, are a negative object's and not a tube's.
    private const double MostDip = 0.3;

    private readonly float[] levels;
    private readonly double mean;

    private AirLevels(float[] levels, double error, double contrast, double sigma)
    {
        this.levels = levels;
        mean = Quantiles.Median([.. levels]);
        double spread = Math.Sqrt(Statistics.MeanSquare(Array.ConvertAll(levels, level => (float)(level - mean))));
        double span = Quantiles.Sampled(levels, 0.98) - Quantiles.Sampled(levels, 0.02);
        Varies = spread > 2 * error + LeastOfContrast * contrast;
        bool matters = Math.Abs(mean) > LeastOfContrast * contrast + LeastOfNoise * sigma;
        bool mayBeObject = Varies && mean > 0 && span > MostDrift * Math.Min(contrast, mean);
        Steady = matters && !mayBeObject ? AirModel.Constant : AirModel.None;
        Sinogram.Bridge(levels);
    }

    /// <summary>Whether the level changes from view to view by more than its noise.</summary>
    public bool Varies { get; }

    /// <summary>The model to take if the changes between the views are not the beam's.</summary>
    public AirModel Steady { get; }

    /// <summary>Null if most views have no air. Of rows that disagree, the lowest counts: the others may cross a holder.</summary>
    public static AirLevels? Find(float[][] samples, int cells, NoiseLevel noise)
    {
        float[] all = Sinogram.Join(samples);
        double contrast = Quantiles.Sampled(all, 0.995) - Quantiles.Sampled(all, 0.005);
        List<Side> sides = [];
        foreach (float[] sums in samples)
            sides.AddRange(new[] { Side.Of(sums, cells, 1, noise, contrast), Side.Of(sums, cells, -1, noise, contrast) }.OfType<Side>());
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
        return new AirLevels(levels, sigma * Math.Sqrt(variance), contrast, sigma);
    }

    /// <summary>What to subtract from each view.</summary>
    public float[] For(AirModel model) =>
        model == AirModel.ByView ? [.. levels] : Array.ConvertAll(levels, _ => model == AirModel.None ? 0 : (float)mean);

    /// <summary>The air at one edge of a sinogram: its level in each view or NaN, and the readings behind each.</summary>
    private sealed record Side(float[] Levels, int[] Counts, double Level, double Margin)
    {
        public static Side? Of(float[] sums, int cells, int direction, NoiseLevel noise, double contrast)
        {
            int views = sums.Length / cells;
            int block = Math.Max(cells / BlocksAcross, LeastBlock);
            var (levels, rises, counts) = (new float[views], new float[views], new int[views]);
            float[] line = new float[cells];
            List<float> blocks = [];
            double margin = 0;
            for (int view = 0; view < views; view++)
            {
                sums.AsSpan(view * cells, cells).CopyTo(line);
                if (direction < 0)
                    Array.Reverse(line);
                blocks.Clear();
                double total = 0;
                // Cells that no beam reaches come before the air.
                for (int cell = Math.Max(Array.FindIndex(line, float.IsFinite), 0); cell + block <= cells / 2; cell += block)
                {
                    float value = (float)Statistics.Mean(line.AsSpan(cell, block));
                    double level = blocks.Count > 0 ? total / blocks.Count : value;
                    margin = BlockSigmas * noise.At(level) / Math.Sqrt(block) + BlockContrast * contrast;
                    if (!(Math.Abs(value - level) <= margin))
                        break;
                    blocks.Add(value);
                    total += value;
                }

                // The last blocks may touch the object.
                var air = blocks.ToArray().AsSpan(0, Math.Max(blocks.Count * 4 / 5, Math.Min(blocks.Count, 2)));
                bool hasAir = air.Length >= 2;
                levels[view] = hasAir ? (float)Statistics.Mean(air) : float.NaN;
                rises[view] = (float)(Statistics.Mean(air[(air.Length / 2)..]) - Statistics.Mean(air[..(air.Length / 2)]));
                counts[view] = hasAir ? air.Length * block : 0;
            }
            bool isAir = counts.Count(count => count > 0) > views / 2 && Math.Abs(Quantiles.Median(rises)) < MostRise * margin;
            return isAir ? new Side(levels, counts, Quantiles.Median([.. levels]), margin) : null;
        }
    }
}
