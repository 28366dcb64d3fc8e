using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>One line of a view's rays, cut into runs that follow the same axis. An instance is one thread's.</summary>
internal sealed class DetectorLine(VolumeMatrix matrix)
{
    private readonly StripOrder order = matrix.RayOrder;

    // Where each run starts, and then where the last ends.
    private readonly List<int> starts = new(8);
    private int view;
    private int line;

    /// <summary>The run that was last tried, if it is one.</summary>
    public TiltedSheet Sheet { get; } = new(matrix.Volume, matrix.RayOrder.Length);

    public int Runs => starts.Count - 1;

    [MethodImpl(Hot.Loop)]
    public void Select(int view, int line)
    {
        (this.view, this.line) = (view, line);
        starts.Clear();
        starts.Add(0);
        while (starts[^1] < order.Length)
            starts.Add(LastOfRun(starts[^1]) + 1);
    }

    public (int Start, int End) PlacesOf(int run) => (starts[run], starts[run + 1]);

    /// <summary>Whether a run can be taken as a <see cref="Sheet"/>.</summary>
    public bool TrySheet(int run)
    {
        var (start, end) = PlacesOf(run);
        return order.HasStraightLines && Sheet.TrySelect(RayAt(start), RayAt(end - 1), end - start, order.MostTilt);
    }

    /// <summary>The index in the view's [row, cell] of the ray at a place along the line.</summary>
    [MethodImpl(Hot.Inline)]
    public int IndexOf(int place) => line * order.LineStride + place * order.Stride;

    /// <summary>The index of the first ray of a run's <see cref="Sheet"/>, and the step to the next.</summary>
    public (int First, int Stride) IndicesOf(int run) =>
        Sheet.IsReversed ? (IndexOf(starts[run + 1] - 1), -order.Stride) : (IndexOf(starts[run]), order.Stride);

    public Line RayAt(int place)
    {
        var (row, cell) = Math.DivRem(IndexOf(place), matrix.Rays.Cells);
        return matrix.Rays.RayAt(view, row, cell);
    }

    /// <summary>The last ray that goes the same way along the same axis as one, as all between them then do.</summary>
    private int LastOfRun(int from)
    {
        int last = order.Length - 1;
        var heading = VoxelPath.HeadingOf(RayAt(from), matrix.Volume);
        if (!order.HasStraightLines || VoxelPath.HeadingOf(RayAt(last), matrix.Volume) == heading)
            return last;
        while (last - from > 1)
        {
            int middle = (from + last) / 2;
            (from, last) = VoxelPath.HeadingOf(RayAt(middle), matrix.Volume) == heading ? (middle, last) : (from, middle);
        }
        return from;
    }
}
