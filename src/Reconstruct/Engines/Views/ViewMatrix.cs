using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>The matrix of a scan with Joseph's weights, applied view by view and never stored.</summary>
internal sealed class ViewMatrix : SystemMatrix
{
    private readonly List<bool> layouts = [];
    private readonly ParallelBlock[] parallelBlocks;
    private readonly FanBlock[] fanBlocks;
    private readonly float[] fanLengths;
    private readonly ImageGrid grid;

    public ViewMatrix(ScanGeometry scan, ImageGrid grid, MatrixOptions options, CancellationToken cancellation)
        : base(scan, scan.Rays, grid.Pixels)
    {
        this.grid = grid;
        Size = grid.Size;
        VectorWidth = options.VectorWidth;
        Parts = options.PartsFor(grid.Size);
        Gram = new BandedGram(Rows, RayTracer.Reach(scan, grid));
        Views = new Block[scan.Views][];

        List<ParallelBlock> parallel = [];
        List<FanBlock> fans = [];
        var paths = new RayPath[scan.Cells];
        for (int view = 0; view < scan.Views; view++)
        {
            if (scan.Source is null)
            {
                var (first, last) = (RayPath.Of(scan.RayAt(view, 0), grid), RayPath.Of(scan.RayAt(view, scan.Cells - 1), grid));
                double spacing = (last.Start - first.Start) / Math.Max(scan.Cells - 1, 1);
                Views[view] = [new Block(view, view * scan.Cells, scan.Cells)];
                parallel.Add(new ParallelBlock(scan.Cells, first.Start, spacing, first.Slope, first.Length));
                layouts.Add(first.IsSteep);
                continue;
            }
            FindPaths(scan, grid, view, paths);
            Views[view] = SplitIntoBlocks(paths, view * scan.Cells);
            foreach (var block in Views[view])
            {
                // Only the tiles of the widest kernel can back-project rays that run along the lines.
                bool mayRunAlongLines = VectorWidth == VectorWidth.Bits512;
                fans.Add(new FanBlock(scan, grid, view, block.FirstRow % scan.Cells, block.Rows, mayRunAlongLines));
                layouts.Add(fans[^1].IsByRows);
            }
        }
        (parallelBlocks, fanBlocks) = ([.. parallel], [.. fans]);
        fanLengths = scan.Source is null ? [] : FanBlock.LengthsOf(scan, grid);
        Action<int, RayPath[]> findOverlaps = VectorWidth switch
        {
            VectorWidth.Bits512 => FindOverlaps<Floats16>,
            VectorWidth.Bits256 => FindOverlaps<Floats8>,
            _ => FindOverlaps<Floats4>,
        };
        ForEachView(scan.Views, options.Threads, () => new RayPath[scan.Cells], findOverlaps, cancellation);
        NonZeros = RayTracer.EstimateNonZeros(scan, grid);
        Bytes = EstimateBytes(scan, grid);
    }

    public override Engine Engine => Engine.Views;

    internal override long NonZeros { get; }

    internal override long Bytes { get; }

    internal int Size { get; }

    internal int Parts { get; }

    internal VectorWidth VectorWidth { get; }

    internal BandedGram Gram { get; }

    /// <summary>The blocks of each view: one, unless a fan has both steep and shallow rays.</summary>
    internal Block[][] Views { get; }

    /// <summary>Whether the detector is flat, and each source has the whole image in front of it.</summary>
    internal static bool Takes(Trajectory rays, ImageGrid grid) =>
        rays.IsParallel
        || (!rays.IsCurved && Array.TrueForAll(rays.Poses, pose => -pose.Normal.Dot(pose.Source) > grid.SampledRadius));

    internal static long EstimateBytes(ScanGeometry scan, ImageGrid grid) =>
        4L * scan.Rays * ((scan.Trajectory is null ? 1 : 2) + RayTracer.Reach(scan, grid)) + 4L * grid.Pixels;

    /// <summary>Whether a block takes the image's rows as its lines, or its columns.</summary>
    internal bool IsByRows(Block block) => layouts[block.Index];

    internal BandKernel CreateKernel<T>(LineImage image)
        where T : struct, IFloats<T> =>
        Scan!.Source is null
            ? new ParallelKernel<T>(image, parallelBlocks, Scan.Cells)
            : new FanKernel<T>(image, fanBlocks, fanLengths, Scan.Cells);

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        VectorWidth switch
        {
            VectorWidth.Bits512 => new ViewSweeper<Floats16>(this, bounds),
            VectorWidth.Bits256 => new ViewSweeper<Floats8>(this, bounds),
            _ => new ViewSweeper<Floats4>(this, bounds),
        };

    private protected override IRayTracer CreateTracer() => new RayTracer(Scan!, grid, RayModel.Joseph);

    [MethodImpl(Hot.Loop)]
    private static void FindPaths(ScanGeometry scan, ImageGrid grid, int view, RayPath[] paths)
    {
        for (int cell = 0; cell < paths.Length; cell++)
            paths[cell] = RayPath.Of(scan.RayAt(view, cell), grid);
    }

    private Block[] SplitIntoBlocks(RayPath[] paths, int firstRow)
    {
        List<Block> blocks = [];
        for (int start = 0, end = 1; start < paths.Length; end++)
        {
            if (end < paths.Length && paths[end].Quadrant == paths[start].Quadrant)
                continue;
            blocks.Add(new Block(layouts.Count + blocks.Count, firstRow + start, end - start));
            start = end;
        }
        return [.. blocks];
    }

    [MethodImpl(Hot.Loop)]
    private void FindOverlaps<T>(int view, RayPath[] paths)
        where T : struct, IFloats<T>
    {
        FindPaths(Scan!, grid, view, paths);
        for (int cell = 0, row = view * paths.Length; cell < paths.Length; cell++, row++)
        {
            ref readonly var ray = ref paths[cell];
            var overlap = new RayOverlap<T>(ray, Size);
            double squaredNorm = overlap.SquaredNorm();
            if (squaredNorm < RayPath.LeastSquaredNorm * ray.Length * ray.Length)
                continue;
            SquaredNorms[row] = (float)squaredNorm;

            // Rays of one view do not cross, so those further back are further still.
            for (int back = 1; back <= Math.Min(cell, Gram.Reach); back++)
            {
                ref readonly var other = ref paths[cell - back];
                if (other.Quadrant != ray.Quadrant || overlap.DistanceTo(other) >= 2)
                    break;
                Gram[row, back] = (float)overlap.With(other);
            }
        }
    }
}
