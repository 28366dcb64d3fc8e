using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Engines.Views;

/// <summary>The matrix of a scan with Joseph's weights, applied view by view and never stored.</summary>
internal sealed class ViewMatrix : SystemMatrix
{
    private readonly List<bool> steepness = [];
    private readonly ImageGrid grid;

    public ViewMatrix(ScanGeometry scan, ImageGrid grid, MatrixOptions options, CancellationToken cancellation)
        : base(scan, scan.Rays, grid.Pixels)
    {
        this.grid = grid;
        Size = grid.Size;
        // A fan below about 768 lines measures up to twice as slow on two threads as on one.
        Parts = options.PartsFor(grid.Size, cost: scan.Source is null ? 1 : 6);
        Gram = new BandedGram(Rows, RayTracer.Reach(scan, grid));
        Views = new Block[scan.Views][];

        List<ParallelBlock> parallel = [];
        List<FanRay[]> fans = [];
        var paths = new RayPath[scan.Cells];
        for (int view = 0; view < scan.Views; view++)
        {
            FindPaths(scan, grid, view, paths);
            Views[view] = SplitIntoBlocks(paths, view * scan.Cells);
            foreach (var block in Views[view])
            {
                var rays = paths.AsSpan(block.FirstRow % scan.Cells, block.Rows);
                if (scan.Source is null)
                    parallel.Add(ToParallel(rays));
                else
                    fans.Add(ToFan(rays));
            }
        }
        Kernel = scan.Source is null
            ? new ParallelKernel(Size, [.. parallel], options.VectorWidth)
            : new FanKernel(Size, [.. fans], options.VectorWidth);
        ForEachView(
            scan.Views,
            options.Threads,
            () => new RayPath[scan.Cells],
            (view, own) => FindOverlaps(scan, view, own),
            cancellation
        );
        NonZeros = RayTracer.EstimateNonZeros(scan, grid);
        Bytes = EstimateBytes(scan, grid);
    }

    public override Engine Engine => Engine.Views;

    internal override long NonZeros { get; }

    internal override long Bytes { get; }

    internal int Size { get; }

    internal int Parts { get; }

    internal BandedGram Gram { get; }

    internal BandKernel Kernel { get; }

    /// <summary>The blocks of each view: one, unless a fan has both steep and shallow rays.</summary>
    internal Block[][] Views { get; }

    internal static long EstimateBytes(ScanGeometry scan, ImageGrid grid) =>
        scan.Rays * (4L * (1 + RayTracer.Reach(scan, grid)) + (scan.Source is null ? 0 : 24)) + 4L * grid.Pixels;

    internal bool IsSteep(Block block) => steepness[block.Index];

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new ViewSweeper(this, bounds);

    private protected override IRayTracer CreateTracer() => new RayTracer(Scan!, grid, RayModel.Joseph);

    private static void FindPaths(ScanGeometry scan, ImageGrid grid, int view, RayPath[] paths)
    {
        for (int cell = 0; cell < paths.Length; cell++)
            paths[cell] = RayPath.Of(scan.RayAt(view, cell), grid);
    }

    private static ParallelBlock ToParallel(ReadOnlySpan<RayPath> rays) =>
        new(
            rays.Length,
            rays[0].Start,
            (rays[^1].Start - rays[0].Start) / Math.Max(rays.Length - 1, 1),
            rays[0].Slope,
            rays[0].Length
        );

    private FanRay[] ToFan(ReadOnlySpan<RayPath> rays)
    {
        var fan = new FanRay[rays.Length];
        for (int i = 0; i < fan.Length; i++)
        {
            var (first, end) = rays[i].Lines(Size);
            fan[i] = new FanRay(rays[i].Start, rays[i].Slope, rays[i].Length, first, end, Size);
        }
        return fan;
    }

    private Block[] SplitIntoBlocks(RayPath[] paths, int firstRow)
    {
        List<Block> blocks = [];
        for (int start = 0, end = 1; start < paths.Length; end++)
        {
            if (end < paths.Length && paths[end].IsSteep == paths[start].IsSteep)
                continue;
            blocks.Add(new Block(steepness.Count, firstRow + start, end - start));
            steepness.Add(paths[start].IsSteep);
            start = end;
        }
        return [.. blocks];
    }

    private void FindOverlaps(ScanGeometry scan, int view, RayPath[] paths)
    {
        FindPaths(scan, grid, view, paths);
        for (int cell = 0, row = view * scan.Cells; cell < paths.Length; cell++, row++)
        {
            var ray = paths[cell];
            var (first, end) = ray.Lines(Size);
            float overlap = Overlap(ray, ray, first, end);
            if (overlap < RayPath.LeastSquaredNorm * ray.Length * ray.Length)
                continue;
            SquaredNorms[row] = overlap;
            for (int back = 1; back <= Math.Min(cell, Gram.Reach) && paths[cell - back].IsSteep == ray.IsSteep; back++)
            {
                // Rays of one view do not cross, so those further back are further still.
                var other = paths[cell - back];
                if (Math.Min(Math.Abs(other.At(first) - ray.At(first)), Math.Abs(other.At(end - 1) - ray.At(end - 1))) >= 2)
                    break;
                Gram[row, back] = Overlap(ray, other, first, end);
            }
        }
    }

    private float Overlap(RayPath ray, RayPath other, int first, int end) =>
        (float)(
            ray.Length * other.Length * RayOverlap.Of(ray.At(first), ray.Slope, other.At(first), other.Slope, end - first, Size)
        );
}
