namespace Reconstruct.Preprocessing.Filters;

/// <summary>Some detector rows of a few views, as ray sums.</summary>
/// <param name="Rows">The rows, in ascending order.</param>
/// <param name="Sinograms">Each row's [view, cell].</param>
internal sealed record Band(int[] Rows, float[][] Sinograms)
{
    /// <summary>A row's sinogram. Beyond the detector's ends, the last row repeats.</summary>
    public float[] this[int row] => Sinograms[Array.BinarySearch(Rows, Math.Clamp(row, Rows[0], Rows[^1]))];

    /// <summary>A copy with the gaps of each view filled.</summary>
    public Band Bridged(int cells) => new(Rows, Array.ConvertAll(Sinograms, sums => Sinogram.BridgedMean([sums], cells)));
}

/// <summary>
/// A correction that mixes neighbouring detector rows. A row's result depends on those within its reach alone, so it is the same
/// however a stack is cut into slabs.
/// </summary>
internal abstract class ProjectionFilter
{
    /// <summary>How many rows on each side a row's result depends on.</summary>
    public abstract int Reach { get; }

    /// <summary>The rows that some rows depend on.</summary>
    public int[] RowsFor(int[] wanted, int detectorRows)
    {
        var isNeeded = new bool[detectorRows];
        foreach (int row in wanted)
            isNeeded.AsSpan(Math.Max(row - Reach, 0)..Math.Min(row + Reach + 1, detectorRows)).Fill(true);
        return [.. Enumerable.Range(0, detectorRows).Where(row => isNeeded[row])];
    }

    /// <summary>Computes the <paramref name="wanted"/> rows from a band that holds their <see cref="RowsFor"/>.</summary>
    public abstract Band Apply(Band band, int[] wanted);
}
