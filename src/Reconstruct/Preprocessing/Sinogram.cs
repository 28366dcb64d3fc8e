namespace Reconstruct.Preprocessing;

/// <summary>Small operations on [view, cell] arrays, in which NaN marks a missing reading.</summary>
internal static class Sinogram
{
    // A cell sees the object if its readings stray from those of air by this share of their range.
    private const float ShadowShare = 0.1f;

    /// <summary>
    /// The first and the last cell that an object's shadow ever falls on. Over half a turn, the axis lies between.
    /// </summary>
    public static (int First, int Last) Extent(ReadOnlySpan<float> sums, int cells)
    {
        float least = ShadowShare * (Quantiles.Sampled(sums, 0.995) - Quantiles.Sampled(sums, 0.005));
        var (first, last) = (cells, -1);
        for (int start = 0; start < sums.Length; start += cells)
        {
            for (int cell = 0; cell < first; cell++)
                first = Math.Abs(sums[start + cell]) > least ? cell : first;
            for (int cell = cells - 1; cell > last; cell--)
                last = Math.Abs(sums[start + cell]) > least ? cell : last;
        }
        return first <= last ? (first, last) : (0, cells - 1);
    }

    /// <summary>One detector row of [view, row, cell] projections.</summary>
    public static float[] OfRow(ReadOnlySpan<float> projections, int row, int rows, int cells)
    {
        var sinogram = new float[projections.Length / rows];
        for (int view = 0; view < sinogram.Length / cells; view++)
            projections.Slice((view * rows + row) * cells, cells).CopyTo(sinogram.AsSpan(view * cells));
        return sinogram;
    }

    /// <summary>The inverse of <see cref="OfRow"/>.</summary>
    public static void SetRow(Span<float> projections, int row, int rows, int cells, ReadOnlySpan<float> sinogram)
    {
        for (int view = 0; view < sinogram.Length / cells; view++)
            sinogram.Slice(view * cells, cells).CopyTo(projections[((view * rows + row) * cells)..]);
    }

    public static void MaskCell(Span<float> sums, int cells, int cell)
    {
        for (int ray = cell; ray < sums.Length; ray += cells)
            sums[ray] = float.NaN;
    }

    /// <summary>Several sinograms end to end. A single one is not copied.</summary>
    public static float[] Join(IReadOnlyList<float[]> sinograms) =>
        sinograms.Count == 1 ? sinograms[0] : [.. sinograms.SelectMany(sinogram => sinogram)];

    /// <summary>Some neighbouring cells of each view.</summary>
    public static float[] Crop(ReadOnlySpan<float> values, int cells, int first, int count)
    {
        var cropped = new float[values.Length / cells * count];
        for (int view = 0; view < values.Length / cells; view++)
            values.Slice(view * cells + first, count).CopyTo(cropped.AsSpan(view * count));
        return cropped;
    }

    /// <summary>Averages groups of cells. Those left over at the end are dropped.</summary>
    public static float[] Bin(ReadOnlySpan<float> sums, int cells, int bin)
    {
        int kept = cells / bin;
        var binned = new float[sums.Length / cells * kept];
        for (int i = 0; i < binned.Length; i++)
        {
            foreach (float sum in sums.Slice(i / kept * cells + i % kept * bin, bin))
                binned[i] += sum / bin;
        }
        return binned;
    }

    /// <summary>
    /// Averages squares of the pixels of projections, in the same way. Fewer rows than a square has become one.
    /// </summary>
    public static float[] BinSquares(ReadOnlySpan<float> projections, int rows, int cells, int bin)
    {
        float[] lines = Bin(projections, cells, bin);
        var (kept, rowBin) = (cells / bin, Math.Min(bin, rows));
        var binned = new float[projections.Length / cells / rows * (rows / rowBin) * kept];
        for (int line = 0; line < binned.Length / kept * rowBin; line++)
        {
            var (view, row) = Math.DivRem(line, rows / rowBin * rowBin);
            for (int cell = 0; cell < kept; cell++)
                binned[line / rowBin * kept + cell] += lines[(view * rows + row) * kept + cell] / rowBin;
        }
        return binned;
    }

    /// <summary>Adds a multiple of a binned view to the view, by linear interpolation.</summary>
    public static void AddUnbinned(Span<float> line, float factor, ReadOnlySpan<float> binned, int bin)
    {
        for (int cell = 0; cell < line.Length; cell++)
        {
            float place = (cell + 0.5f) / bin - 0.5f;
            int before = Math.Clamp((int)place, 0, Math.Max(binned.Length - 2, 0));
            float after = binned[Math.Min(before + 1, binned.Length - 1)];
            line[cell] += factor * (place == before ? binned[before] : float.Lerp(binned[before], after, place - before));
        }
    }

    /// <summary>Fills the gaps in one view by linear interpolation, and those at its ends with the nearest reading.</summary>
    public static void Bridge(Span<float> line)
    {
        for (int start = 0; start < line.Length; start++)
        {
            if (float.IsFinite(line[start]))
                continue;
            int end = start;
            while (end < line.Length && !float.IsFinite(line[end]))
                end++;
            float? before = start > 0 ? line[start - 1] : null;
            float? after = end < line.Length ? line[end] : null;
            float left = before ?? after ?? 0;
            float right = after ?? left;
            for (int cell = start; cell < end; cell++)
                line[cell] = left + (right - left) * (cell - start + 1) / (end - start + 1);
        }
    }

    /// <summary>
    /// The mean of some sinograms, each with its gaps filled. A view counts only in those that have any reading of it, and is
    /// <paramref name="empty"/> if none has.
    /// </summary>
    public static float[] BridgedMean(IReadOnlyList<float[]> sinograms, int cells, float empty = 0)
    {
        float[] mean = new float[sinograms[0].Length];
        float[] line = new float[cells];
        for (int start = 0; start < mean.Length; start += cells)
        {
            float[][] live = [.. sinograms.Where(sums => Array.FindIndex(sums, start, cells, float.IsFinite) >= 0)];
            mean.AsSpan(start, cells).Fill(live.Length == 0 ? empty : 0);
            foreach (float[] sums in live)
            {
                sums.AsSpan(start, cells).CopyTo(line);
                Bridge(line);
                for (int cell = 0; cell < cells; cell++)
                    mean[start + cell] += line[cell] / live.Length;
            }
        }
        return mean;
    }

    /// <summary>The running median over 2·<paramref name="reach"/> + 1 values, or as many as there are near an end.</summary>
    public static float[] RunningMedian(ReadOnlySpan<float> values, int reach)
    {
        float[] medians = new float[values.Length];
        float[] window = new float[2 * reach + 1];
        for (int i = 0; i < values.Length; i++)
        {
            var around = values[Math.Max(i - reach, 0)..Math.Min(i + reach + 1, values.Length)];
            around.CopyTo(window);
            medians[i] = Quantiles.Median(window.AsSpan(0, around.Length));
        }
        return medians;
    }
}
