namespace Reconstruct.Preprocessing;

/// <summary>Replaces the readings of a sinogram that cannot be believed by NaN.</summary>
internal static class BadReadings
{
    // Fewer views cannot tell a cell's fault from the object.
    private const int LeastViews = 16;
    private const int Neighbourhood = 8;

    /// <summary>Masks readings far beyond the largest of most views: lone ones, and any that can only be a fill value.</summary>
    public static void MaskWildReadings(Span<float> sums, int cells)
    {
        var peaks = new float[sums.Length / cells];
        for (int view = 0; view < peaks.Length; view++)
        {
            foreach (float sum in sums.Slice(view * cells, cells))
                peaks[view] = Math.Abs(sum) > peaks[view] ? Math.Abs(sum) : peaks[view];
        }
        float usual = Quantiles.Of([.. peaks], 0.6);
        for (int view = 0; view < peaks.Length && usual > 0; view++)
        {
            var line = sums.Slice(view * cells, peaks[view] > 3 * usual ? cells : 0);
            for (int cell = 0; cell < line.Length; cell++)
            {
                // A thin plate seen edge on is a lone peak too, but leaving out that one ray does little harm.
                float beside = float.MaxNumber(
                    cell > 0 ? Math.Abs(line[cell - 1]) : 0,
                    cell + 1 < cells ? Math.Abs(line[cell + 1]) : 0
                );
                if (Math.Abs(line[cell]) > (beside > 1.5 * usual ? 1000 : 3) * usual)
                    line[cell] = float.NaN;
            }
        }
    }

    /// <summary>Masks single readings far brighter than their neighbours, as a stray photon on the sensor makes them.</summary>
    public static void MaskSpecks(Span<float> sums, int cells, NoiseLevel noise)
    {
        float least = (float)(0.04 * noise.Top);
        for (int start = 0; start < sums.Length; start += cells)
        {
            for (int ray = start + 2; ray < start + cells - 2; ray++)
            {
                float left = sums[ray - 1];
                float right = sums[ray + 1];
                float depth = float.MinNative(left, right) - sums[ray];
                if (!(depth > least))
                    continue;
                float unevenness = Math.Abs(left - right) + Math.Abs(left - sums[ray - 2]) + Math.Abs(right - sums[ray + 2]);
                if (depth > least + 6 * noise.At(left) + unevenness)
                    sums[ray] = float.NaN;
            }
        }
    }

    /// <summary>Masks the cells that read the same in every view while some on either side do not.</summary>
    public static void MaskDeadCells(Span<float> sums, int cells)
    {
        if (sums.Length / cells < LeastViews)
            return;
        var changes = new int[cells];
        for (int start = cells; start < sums.Length; start += cells)
        {
            for (int cell = 0; cell < cells; cell++)
                changes[cell] += sums[start + cell] != sums[start + cell - cells] ? 1 : 0;
        }
        int often = sums.Length / cells / 2;
        for (int cell = 0; cell < cells; cell++)
        {
            if (changes[cell] == 0 && Lives(cell, -1) && Lives(cell, 1))
                Mask(sums, cells, cell);
        }

        bool Lives(int cell, int direction)
        {
            for (
                int other = cell + direction;
                Math.Abs(other - cell) <= Neighbourhood && (uint)other < (uint)cells;
                other += direction
            )
            {
                if (changes[other] > often)
                    return true;
            }
            return false;
        }
    }

    /// <summary>Masks the cells whose difference from their neighbours swings far more than any other's nearby.</summary>
    public static void MaskErraticCells(Span<float> sums, int cells, double center)
    {
        int views = sums.Length / cells;
        if (views < LeastViews)
            return;
        float[] swings = new float[cells];
        float[] column = new float[views];
        for (int cell = 1; cell < cells - 1; cell++)
        {
            for (int view = 0, ray = cell; view < views; view++, ray += cells)
                column[view] = sums[ray] - (sums[ray - 1] + sums[ray + 1]) / 2;
            swings[cell] = Quantiles.Of(column, 0.88) - Quantiles.Of(column, 0.12);
        }
        float[] usual = Sinogram.RunningMedian(swings, Neighbourhood);
        for (int cell = 1; cell < cells - 1; cell++)
        {
            bool isPeak =
                swings[cell] > 3.5 * usual[cell]
                && usual[cell] > 0
                && !(swings[cell] < 0.8 * float.MaxNumber(swings[cell - 1], swings[cell + 1]));
            // An edge of the object that hardly moves swings too, but by less than its slope.
            if (isPeak && swings[cell] > Slope(sums, cells, cell, column) && !Stripes.HasTwin(swings, cell, center))
                Mask(sums, cells, cell);
        }
    }

    private static float Slope(ReadOnlySpan<float> sums, int cells, int cell, float[] column)
    {
        for (int view = 0, ray = cell; view < column.Length; view++, ray += cells)
            column[view] = Math.Abs(sums[ray + 1] - sums[ray - 1]);
        return Quantiles.Of(column, 0.88);
    }

    private static void Mask(Span<float> sums, int cells, int cell)
    {
        for (int ray = cell; ray < sums.Length; ray += cells)
            sums[ray] = float.NaN;
    }
}
