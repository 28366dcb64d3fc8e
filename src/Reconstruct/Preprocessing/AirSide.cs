namespace Reconstruct.Preprocessing;

/// <summary>The even stretch at one edge of a sinogram, up to where an object begins.</summary>
internal sealed class AirSide
{
    // Readings are averaged in blocks of this share of the detector, and a stretch has at least two.
    private const int BlocksAcross = 64;
    private const int LeastBlock = 2;

    // A block belongs to a stretch while it is within this many of its own σ, and a share of the contrast, of the first ones.
    private const double BlockSigmas = 4;
    private const double BlockContrast = 0.015;

    // A stretch is level if its inner half differs from its outer one by less than this share of that margin.
    private const double MostRise = 0.2;
    private const double RiseSigmas = 3.5;

    // As a share of the contrast: what the noise of a block may hide of an object.
    private const double MostHidden = 0.1;

    private readonly int block;
    private readonly NoiseLevel noise;
    private readonly double contrast;

    private AirSide(float[] sums, int cells, int direction, NoiseLevel noise, double contrast)
    {
        (block, this.noise, this.contrast) = (Math.Max(cells / BlocksAcross, LeastBlock), noise, contrast);
        int views = sums.Length / cells;
        float[] still = Inward(Statistics.MeanView(sums, cells));
        // Much noise hides where the object begins, but not in the mean view.
        bool isFaint = BlockSigmas * noise.At(Quantiles.Sampled(still, 0)) / Math.Sqrt(block) > MostHidden * contrast;
        int most = isFaint && Stretch(still, views).Length is > 0 and var blocks ? blocks : cells;
        (Levels, Counts, var rises) = (new float[views], new int[views], new float[views]);
        for (int view = 0; view < views; view++)
        {
            var air = Stretch(Inward(sums[(view * cells)..((view + 1) * cells)]), 1);
            air = air[..Math.Min(air.Length, most)];
            Levels[view] = air.Length > 0 ? (float)Statistics.Mean(air) : float.NaN;
            rises[view] = (float)(Statistics.Mean(air[(air.Length / 2)..]) - Statistics.Mean(air[..(air.Length / 2)]));
            Counts[view] = air.Length * block;
        }
        Level = Quantiles.Median([.. Levels]);
        Margin = MarginAt(Level, 1);
        float rise = Quantiles.Median(rises);

        var (start, length) = (Math.Max(Array.FindIndex(still, float.IsFinite), 0), Counts.Order().ElementAt((views - 1) / 2));
        float[] steps = [.. still.Skip(start).Zip(still.Skip(start + 1), (own, next) => next - own).Take(length - 1)];
        Error = Math.Sqrt(double.MaxNumber(Statistics.MeanSquare(steps) - Math.Pow(Statistics.Mean(steps), 2), 0) / 2 / length);
        // A stretch that the mean view has cut short rises little whatever it is, so only its noise is allowed for.
        double chance = RiseSigmas * noise.At(Level) * 2 / Math.Sqrt(length * views);
        IsLevel = Math.Abs(rise) < (most < cells ? MostRise * BlockContrast * contrast + chance : MostRise * Margin);
        Place = direction > 0 ? start + (length - 1) / 2.0 : cells - 1 - start - (length - 1) / 2.0;
        Slope = direction * 2.0 * rise / length;
        IsUsual = length > 0;

        float[] Inward(float[] line)
        {
            if (direction < 0)
                Array.Reverse(line);
            return line;
        }
    }

    /// <summary>The level in each view, or NaN.</summary>
    public float[] Levels { get; }

    /// <summary>The readings behind each.</summary>
    public int[] Counts { get; }

    /// <summary>The usual level.</summary>
    public double Level { get; }

    /// <summary>How far from that a reading still counts as air.</summary>
    public double Margin { get; }

    /// <summary>What the cells' own errors, which no number of views averages out, add to the level.</summary>
    public double Error { get; }

    /// <summary>The cell in the middle of the usual stretch.</summary>
    public double Place { get; }

    /// <summary>The usual rise from one cell to the next.</summary>
    public double Slope { get; }

    /// <summary>The inside of an object wider than the detector may be even too, but it slopes all the way.</summary>
    public bool IsLevel { get; }

    private bool IsUsual { get; }

    /// <summary>Those of a sinogram's two edges that have a stretch in most views.</summary>
    public static IEnumerable<AirSide> Of(float[] sums, int cells, NoiseLevel noise, double contrast) =>
        new AirSide[] { new(sums, cells, 1, noise, contrast), new(sums, cells, -1, noise, contrast) }.Where(side => side.IsUsual);

    private double MarginAt(double level, int views) =>
        BlockSigmas * noise.At(level) / Math.Sqrt(block * views) + BlockContrast * contrast;

    /// <summary>The means of the blocks at the start of some views' mean that agree; none if they are fewer than two.</summary>
    private Span<float> Stretch(float[] line, int views)
    {
        List<float> blocks = [];
        double total = 0;
        // Cells that no beam reaches come before the air.
        for (int cell = Math.Max(Array.FindIndex(line, float.IsFinite), 0); cell + block <= line.Length / 2; cell += block)
        {
            float value = (float)Statistics.Mean(line.AsSpan(cell, block));
            double level = blocks.Count > 0 ? total / blocks.Count : value;
            if (!(Math.Abs(value - level) <= MarginAt(level, views)))
                break;
            blocks.Add(value);
            total += value;
        }
        // The last blocks may touch the object.
        return blocks.Count < 2 ? [] : blocks.ToArray().AsSpan(0, Math.Max(blocks.Count * 4 / 5, 2));
    }
}
