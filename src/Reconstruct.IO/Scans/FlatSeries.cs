namespace Reconstruct.IO.Scans;

/// <summary>Which of a scan's flat fields serve a view.</summary>
internal enum FlatUse
{
    Averaged,

    /// <summary>The groups before and after it, by its time.</summary>
    Interpolated,

    /// <summary>The first group alone.</summary>
    First,

    /// <summary>The last group alone.</summary>
    Last,
}

/// <summary>
/// A scan's flat fields in groups that were taken at different times, between which each view's is interpolated.
/// </summary>
internal sealed class FlatSeries
{
    // Two groups differ if the mean square of their difference is this many times what their noise gives.
    private const double LeastChange = 3;

    // A flat is shaded if it falls short of the usual one by so many times their scatter, and a share of it.
    private const float ShadedScatters = 6;
    private const float ShadedShare = 0.02f;

    private readonly FrameStack[] groups;

    // The frame number at which each group stands.
    private readonly double[] times;

    private FlatSeries(FrameStack[] groups, double[] times) => (this.groups, this.times) = (groups, times);

    public int Count => groups.Length;

    public static FlatSeries Of(FrameStack flats, ScanLayout layout, FlatUse use) =>
        use switch
        {
            FlatUse.Interpolated => InGroups(flats, layout),
            FlatUse.First => new([InGroups(flats, layout).groups[0]], [0]),
            FlatUse.Last => new([InGroups(flats, layout).groups[^1]], [0]),
            _ => new([flats], [0]),
        };

    /// <summary>
    /// Flats among the projections are grouped by where they stand. Others are taken as two halves, from before and after.
    /// </summary>
    public static FlatSeries InGroups(FrameStack flats, ScanLayout layout)
    {
        int[] views = layout.Whole.Frames;
        int[][] frames =
            flats.Array == layout.Whole.Array
                ? [.. flats.Frames.GroupBy(frame => ~Array.BinarySearch(views, frame)).Select(group => group.ToArray())]
                : [.. flats.Frames.Chunk((flats.Frames.Length + 1) / 2)];
        double[] times =
            flats.Array == layout.Whole.Array
                ? [.. frames.Select(group => Math.Clamp(group.Average(), views[0], views[^1]))]
                : [views[0], views[^1]];
        return new([.. frames.Select(group => flats with { Frames = group })], times);
    }

    /// <summary>
    /// The flats without those few that are plainly darker in some rows, as with the shutter or the object in the way.
    /// </summary>
    public static FrameStack WithoutShaded(FrameStack flats, int[] rows, CancellationToken cancellation)
    {
        float[][] frames = flats.Read(rows, cancellation);
        float[] levels =
        [
            .. flats.Frames.Select(
                (_, frame) => (float)frames.Sum(row => Statistics.Mean(row.AsSpan(frame * flats.Cells, flats.Cells)))
            ),
        ];
        float usual = Quantiles.Median([.. levels]);
        float scatter = Quantiles.Median(Array.ConvertAll(levels, level => Math.Abs(level - usual)));
        float least = usual - ShadedScatters * scatter - ShadedShare * Math.Abs(usual);
        int[] lit = [.. flats.Frames.Where((_, frame) => !(levels[frame] < least))];
        // Half of them may be from another time, when the beam was weaker.
        return 3 * lit.Length >= 2 * levels.Length ? flats with { Frames = lit } : flats;
    }

    /// <summary>Whether the first group and another differ by more than their noise, in some rows.</summary>
    public bool Drifts(int[] rows, CancellationToken cancellation)
    {
        float[][][] means = ReadMeans(rows, cancellation);
        return means.Skip(1).Any(group =>
        {
            float[] change = [.. group.Zip(means[0]).SelectMany(row => row.First.Zip(row.Second, (now, then) => now - then))];
            float[] steps = [.. change.Zip(change.Skip(1), (own, next) => own - next)];
            return Statistics.MeanSquare(change) > LeastChange * Statistics.MeanSquare(steps) / 2;
        });
    }

    /// <summary>As [group][row][cell].</summary>
    public float[][][] ReadMeans(int[] rows, CancellationToken cancellation) =>
        Array.ConvertAll(groups, group => group.ReadMeans(rows, cancellation));

    /// <summary>The flat of one row at a frame, from its <see cref="ReadMeans"/>.</summary>
    public float[] At(float[][][] means, int row, int frame)
    {
        if (groups.Length == 1)
            return means[0][row];
        int next = Math.Clamp(Array.FindLastIndex(times, groups.Length - 1, time => time <= frame) + 1, 1, groups.Length - 1);
        float share = (float)Math.Clamp((frame - times[next - 1]) / Math.Max(times[next] - times[next - 1], 1), 0, 1);
        float[] flat = [.. means[next - 1][row]];
        for (int cell = 0; cell < flat.Length; cell++)
            flat[cell] = float.Lerp(flat[cell], means[next][row][cell], share);
        return flat;
    }
}
