using Reconstruct.IO.Scans;
using Reconstruct.Regularizers.Learned;

namespace Reconstruct.IO.Jobs;

/// <summary>A piece that has been read. <paramref name="Finish"/> gives its ray sums, on the thread that solves it.</summary>
internal sealed record PendingPiece(int Row, Func<(float[] Sums, Neighbours Neighbours)> Finish);

/// <summary>
/// Reads the slices of a stack a few at a time, each with the detector rows beside it. Those are read whether they are in use
/// or not, so that a slice is the same in any selection or shard.
/// </summary>
/// <param name="scan">The stack.</param>
/// <param name="sides">The files that may mask its rays.</param>
/// <param name="reach">The rows on each side.</param>
internal sealed class StackReader(Scan scan, SideInputs sides, int reach)
{
    public int Reach => reach;

    /// <summary>The rows that some slices need, in order.</summary>
    public int[] RowsFor(IEnumerable<int> slices) =>
        [
            .. slices
                .SelectMany(slice => Enumerable.Range(slice - reach, 2 * reach + 1))
                .Where(row => row >= 0 && row < scan.Projections.Rows)
                .Distinct()
                .Order(),
        ];

    /// <summary>A row is corrected once, by the first thread that needs it.</summary>
    public IEnumerable<PendingPiece> Read(int[] slices, int piecesPerRead, CancellationToken cancellation)
    {
        Dictionary<int, Lazy<float[]>> held = [];
        foreach (int[] some in slices.Chunk(piecesPerRead))
        {
            int[] rows = RowsFor(some);
            held = rows.Where(held.ContainsKey).ToDictionary(row => row, row => held[row]);
            int[] fresh = [.. rows.Except(held.Keys)];
            foreach (var (row, sums) in fresh.Zip(fresh.Length > 0 ? scan.ReadUncorrected(fresh, cancellation) : []))
                held[row] = new(() => Correct(row, sums));
            foreach (int slice in some)
            {
                var around = RowsFor([slice]).ToDictionary(row => row - slice, row => held[row]);
                yield return new(slice, () => Finish(around));
            }
        }
    }

    private float[] Correct(int row, float[] sums)
    {
        scan.Correct(sums);
        scan.Beam.Piece.Resample(sums);
        // A ray that is left out of its own slice must not reach the others.
        if (reach > 0)
            sides.Mask(row, sums);
        return sums;
    }

    private (float[], Neighbours) Finish(Dictionary<int, Lazy<float[]>> around)
    {
        // The farthest row is the one that no other thread is at yet.
        _ = around[around.Keys.Max()].Value;
        float[] own = around[0].Value;
        var neighbours = Neighbours.Of(own, step => around.GetValueOrDefault(step)?.Value, scan.Geometry.Cells);
        // A problem changes its sums, which the slices beside it still need.
        return (reach > 0 ? [.. own] : own, neighbours);
    }
}
