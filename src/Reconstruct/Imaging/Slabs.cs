using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.Imaging;

/// <summary>A part of a volume that is solved alone.</summary>
/// <param name="Slices">The slices wanted of it, in ascending order. Its image also has any that lie between them.</param>
/// <param name="Views">The views that it is solved from.</param>
/// <param name="FirstRow">The first of their detector rows.</param>
/// <param name="Survey">Its rays, and its voxels with the overlap as their padding.</param>
internal sealed record VolumeSlab(int[] Slices, int[] Views, int FirstRow, Survey Survey)
{
    public int Rows => Survey.Beam.Rows;

    public static VolumeSlab Whole(Survey survey) =>
        new([.. Enumerable.Range(0, survey.Volume.Slices)], [.. Enumerable.Range(0, survey.Beam.Scan.Views)], 0, survey);
}

/// <summary>
/// Cuts a volume along z. A slab is solved from every row that crosses it, on as many more slices as those rows' rays pass
/// through within the object. Nothing is handed from one slab to another.
/// </summary>
internal sealed class Slabs
{
    // A slab's rays also cover so many slices on each side, which a regulariser looks at.
    private const int Guard = 2;

    // The detector's rows are taken in bands. A circle's views are all alike, so it can afford more.
    private const int Bands = 32;
    private const int BandsOfCircle = 512;

    // The halvings by which the slabs are evened out.
    private const int Halvings = 8;

    private readonly Survey whole;
    private readonly int bandRows;

    // By view and band, the slice coordinates between which the rays pass through the object.
    private readonly (double Low, double High)[][] heights;

    public Slabs(Survey whole)
    {
        this.whole = whole;
        var rays = whole.Beam.Trajectory;
        bandRows = (rays.Rows - 1) / (whole.Beam.IsCircular ? BandsOfCircle : Bands) + 1;
        heights = new (double, double)[rays.Views][];
        for (int view = 0; view < rays.Views; view++)
        {
            heights[view] = view > 0 && whole.Beam.IsCircular
                ? heights[0]
                : [.. Enumerable.Range(0, rays.Rows).Chunk(bandRows).Select(rows => Heights(view, rows[0], rows[^1]))];
        }

        (double, double) Heights(int view, int first, int last)
        {
            var (bottom, top) = Coverage.Heights(rays, view, first, last, whole.Radius);
            return (whole.Volume.SliceAt(bottom), whole.Volume.SliceAt(top));
        }
    }

    /// <summary>The slab of some slices, in ascending order.</summary>
    public VolumeSlab Of(int[] slices)
    {
        var (first, end) = (slices[0], slices[^1] + 1);
        var (views, firstBand, lastBand) = Crossing(first - 1 - Guard, end + Guard);
        var (low, high) = ((double)first, end - 1.0);
        foreach (var bands in views.Select(view => heights[view]).Distinct())
        {
            foreach (var band in bands.AsSpan(firstBand..(lastBand + 1)))
                (low, high) = (Math.Min(low, band.Low), Math.Max(high, band.High));
        }

        var (volume, padding) = (whole.Volume, whole.Padding);
        int below = first - (int)Math.Max(Math.Floor(low), -padding.Below);
        int above = (int)Math.Min(Math.Ceiling(high) + 1, volume.Slices + padding.Above) - end;
        int firstRow = firstBand * bandRows, rows = Math.Min((lastBand + 1) * bandRows, whole.Beam.Rows) - firstRow;
        var survey = whole with
        {
            Beam = ((VolumeBeam)whole.Beam.WithViews(views)).WithRows(firstRow, rows),
            MiddleRow = whole.MiddleRow - firstRow,
            Volume = volume.Extended(-first, end - volume.Slices),
            Padding = new(padding.Wanted with { Slices = end - first }, padding.Border, below, above)
            {
                Overlap = (Math.Min(below, first), Math.Min(above, volume.Slices - end)),
            },
        };
        return new(slices, views, firstRow, survey);
    }

    /// <summary>
    /// The fewest slabs that hold some slices and keep within a cost, or so many more that there are <paramref name="parts"/>.
    /// Their costs are about equal. Null if even one slice costs too much.
    /// </summary>
    public VolumeSlab[]? Cut(int[] slices, int parts, Func<Survey, long> cost, long limit)
    {
        if (Fill(slices, cost, limit, int.MaxValue) is not { } best)
            return null;
        int count = Math.Max(best.Length, parts);
        var (least, most) = (cost(Of(slices[..1]).Survey), best.Max(slab => cost(slab.Survey)));
        for (int round = 0; count > 1 && round < Halvings; round++)
        {
            long middle = least + (most - least) / 2;
            if (Fill(slices, cost, middle, count) is { } even)
                (best, most) = (even, middle);
            else
                least = middle;
        }
        while (best.Length < Math.Min(parts, slices.Length))
        {
            var thickest = best.MaxBy(slab => slab.Slices.Length)!;
            int half = thickest.Slices.Length / 2;
            best =
            [
                .. best.SelectMany(slab =>
                    slab == thickest ? [Of(slab.Slices[..half]), Of(slab.Slices[half..])] : new[] { slab }
                ),
            ];
        }
        return best;
    }

    /// <summary>Makes each slab as thick as it can be. Null if that takes more than a number of them.</summary>
    private VolumeSlab[]? Fill(int[] slices, Func<Survey, long> cost, long limit, int mostSlabs)
    {
        List<VolumeSlab> slabs = [];
        for (int start = 0; start < slices.Length; start += slabs[^1].Slices.Length)
        {
            VolumeSlab? thickest = null;
            for (int fits = start, fails = slices.Length + 1; fails - fits > 1 && slabs.Count < mostSlabs;)
            {
                int end = (fits + fails) / 2;
                if (Of(slices[start..end]) is var slab && cost(slab.Survey) <= limit)
                    (thickest, fits) = (slab, end);
                else
                    fails = end;
            }
            if (thickest is null)
                return null;
            slabs.Add(thickest);
        }
        return [.. slabs];
    }

    /// <summary>The views and the bands that pass between two slice coordinates. If none does, one stands for them.</summary>
    private (int[] Views, int FirstBand, int LastBand) Crossing(double low, double high)
    {
        List<int> views = [];
        var (first, last, own) = (int.MaxValue, 0, -1);
        for (int view = 0; view < heights.Length; view++)
        {
            if (view == 0 || heights[view] != heights[view - 1])
            {
                own = Array.FindIndex(heights[view], Crosses);
                first = own < 0 ? first : Math.Min(first, own);
                last = Math.Max(last, Array.FindLastIndex(heights[view], Crosses));
            }
            if (own >= 0)
                views.Add(view);
        }
        return views.Count > 0 ? ([.. views], first, last) : ([0], 0, 0);

        bool Crosses((double Low, double High) band) => band.High > low && band.Low < high;
    }
}
