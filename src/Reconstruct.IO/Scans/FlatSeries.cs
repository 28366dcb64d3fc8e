namespace Reconstruct.IO.Scans;

/// <summary>A scan's flat fields in groups that were taken at different times, between which each view's is interpolated.</summary>
internal sealed class FlatSeries
{
    // Two groups differ if the mean square of their difference is this many times what their noise gives.
    private const double LeastChange = 3;

    private readonly FrameStack[] groups;

    // The frame number at which each group stands.
    private readonly double[] times;

    private FlatSeries(FrameStack[] groups, double[] times) => (this.groups, this.times) = (groups, times);

    public int Count => groups.Length;

    /// <summary>All the flats as one group.</summary>
    public static FlatSeries Single(FrameStack flats) => new([flats], [0]);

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
