using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>Sweeps a <see cref="TileMatrix"/> on several threads, each streaming the entries in its own tiles.</summary>
internal sealed class SplitTileSweeper(TileMatrix matrix, PixelBounds bounds)
    : BlockSweeper(Blocks(matrix), TileMatrix.BlockRows, matrix.Gram, matrix.Layout.Parts, matrix.VectorWidth)
{
    private readonly TileImage image = new(matrix.Layout, 1, bounds, matrix.VectorWidth);

    public override void Load(ReadOnlySpan<float> values) => image.Load(values);

    public override void Store(Span<float> values) => image.Store(values);

    [MethodImpl(Hot.Loop)]
    protected override void BackProjectThenProject(
        int part,
        Block done,
        ReadOnlySpan<float> steps,
        bool endsView,
        Block next,
        Span<float> sums
    )
    {
        var x = image.Values;
        var rows = matrix.Segments[done.Index][part];
        // Last to first: the rows just projected are the freshest in the cache.
        for (int i = steps.Length - 1, first = done.FirstRow % matrix.GroupSize; i >= 0; i--)
        {
            if (steps[i] != 0)
                rows.Add(first + i, steps[i], x, matrix.VectorWidth);
        }
        if (endsView)
            image.EnforceBounds(part);

        rows = matrix.Segments[next.Index][part];
        for (int i = 0, first = next.FirstRow % matrix.GroupSize; i < sums.Length; i++)
            sums[i] = rows.Dot(first + i, x, matrix.VectorWidth);
    }

    private static Block[][] Blocks(TileMatrix matrix)
    {
        int cells = matrix.GroupSize;
        var views = new Block[matrix.Segments.Length][];
        for (int view = 0; view < views.Length; view++)
        {
            views[view] = new Block[(cells + TileMatrix.BlockRows - 1) / TileMatrix.BlockRows];
            for (int block = 0, cell = 0; cell < cells; block++, cell += TileMatrix.BlockRows)
                views[view][block] = new Block(view, view * cells + cell, Math.Min(TileMatrix.BlockRows, cells - cell));
        }
        return views;
    }
}
