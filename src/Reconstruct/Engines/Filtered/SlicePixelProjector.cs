using System.Runtime.CompilerServices;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Filtered;

/// <summary>
/// The back-projection of a parallel or fan beam. It has no order to keep, so a square tile of pixels stays in registers over
/// all the views. The tile is half a vector wide, so that its shadow usually lies within one vector of cells.
/// </summary>
internal sealed unsafe class SlicePixelProjector<T>(ScanGeometry scan, ImageGrid grid) : PixelProjector(scan, grid)
    where T : struct, IFloats<T>
{
    // In pixels. The cells that a block's tiles read stay in cache.
    private const int Block = 64;

    // The zeros on either side of each line.
    private const int Margin = 32;

    // In cells: more than the rounding of a position.
    private const float Slack = 0.02f;

    private AlignedFloats? lines;

    private static int Side
    {
        [MethodImpl(Hot.Inline)]
        get => T.Count / 2;
    }

    public override void Add(FilteredViews filtered, float[] image, ThreadTeam team)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(image.Length, Grid.Pixels);
        int count = filtered.Views.Length;
        int pitch = (filtered.LineLength + 2 * Margin + 15) & ~15 | 16;
        if (lines is null || lines.Length < count * pitch)
            lines = new AlignedFloats(checked(count * pitch));
        var planes = new Views[(count + T.Count - 1) / T.Count];
        for (int i = 0; i < count; i++)
        {
            filtered.Values.AsSpan(i * filtered.LineLength, filtered.LineLength).CopyTo(lines.Span[(i * pitch + Margin)..]);
            planes[i / T.Count].Set(i % T.Count, PlanesOf(filtered.Views[i]));
        }
        var batch = new Batch(planes, count, pitch, filtered.LineLength, (float)(Scan.Detector.Center + filtered.Margin));
        int blocks = (Grid.Size + Block - 1) / Block;
        int taken = -1;
        team.Run(_ =>
        {
            for (int block; (block = Interlocked.Increment(ref taken)) < blocks * blocks;)
            {
                if (Scan.Source is null)
                    AddBlock<Parallel>(batch, block % blocks * Block, block / blocks * Block, image);
                else
                    AddBlock<Fan>(batch, block % blocks * Block, block / blocks * Block, image);
            }
        });
    }

    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    private void AddBlock<TBeam>(Batch batch, int firstColumn, int firstRow, float[] image)
        where TBeam : struct
    {
        int size = Grid.Size;
        float* sums = stackalloc float[4 * T.Count];
        Shadows* shadows = stackalloc Shadows[batch.Planes.Length];
        fixed (Views* planes = batch.Planes)
        {
            for (int top = firstRow; top < Math.Min(firstRow + Block, size); top += Side)
            {
                for (int left = firstColumn; left < Math.Min(firstColumn + Block, size); left += Side)
                {
                    var (width, height) = (Math.Min(Side, size - left), Math.Min(Side, size - top));
                    var (x, y) = ((float)(left - Grid.Middle), (float)(top - Grid.Middle));
                    for (int group = 0; group < batch.Planes.Length; group++)
                        Cast<TBeam>(batch, planes + group, x, y, width, height, shadows + group);
                    if (!SumNarrow<TBeam>(batch, planes, shadows, sums))
                        AddWide<TBeam>(batch, planes, shadows, sums);
                    for (int row = 0; row < height; row++)
                    {
                        var pixels = image.AsSpan((top + row) * size + left, width);
                        for (int column = 0; column < pixels.Length; column++)
                            pixels[column] += sums[row * Side + column];
                    }
                }
            }
        }
    }

    /// <summary>Finds a tile's shadow in a view in each lane. Its first pixel is at x and y from the axis.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Cast<TBeam>(Batch batch, Views* views, float x, float y, int width, int height, Shadows* shadows)
        where TBeam : struct
    {
        T across = T.Load(views->OffsetPerColumn), down = T.Load(views->OffsetPerRow);
        T offset = T.MultiplyAdd(across, T.Splat(x), down * T.Splat(y));
        (across, down) = (across * T.Splat(width - 1), down * T.Splat(height - 1));
        T a = offset, b = offset + across, c = offset + down, d = b + down;
        if (typeof(TBeam) == typeof(Fan))
        {
            (across, down) = (T.Load(views->DepthPerColumn), T.Load(views->DepthPerRow));
            T depth = T.MultiplyAdd(across, T.Splat(x), T.MultiplyAdd(down, T.Splat(y), T.Splat(1)));
            (across, down) = (across * T.Splat(width - 1), down * T.Splat(height - 1));
            (a, b, c, d) = (a / depth, b / (depth + across), c / (depth + down), d / (depth + across + down));
            T.Store(shadows->Depth, depth);
            T.Store(shadows->Offset, offset);
        }
        T least = T.Min(T.Min(a, b), T.Min(c, d)) + T.Splat(batch.Center + Margin - Slack);
        T most = T.Max(T.Max(a, b), T.Max(c, d)) + T.Splat(batch.Center + Margin + Slack);
        T end = T.Splat(batch.Length + Margin);
        T first = T.ToBits(T.Min(T.Max(least, default), end));
        T start = T.FromBits(first);
        T shift = T.Splat(batch.Center + Margin) - start;
        T.Store((float*)shadows->First, first);
        T.Store(shadows->Shift, typeof(TBeam) == typeof(Fan) ? shift : shift + offset);
        T span = T.IfBelow(least, default, T.Splat(T.Count), most - start);
        T cells = T.Min(most, end) - start + T.Splat(1);
        T.Store((float*)shadows->Cells, T.ToBits(T.IfBelow(span, T.Splat(T.Count), default, T.Max(cells, T.Splat(1)))));
    }

    /// <summary>
    /// Sums the views in which the shadow lies within one vector of cells. Returns whether that is all of them.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private bool SumNarrow<TBeam>(Batch batch, Views* views, Shadows* shadows, float* sums)
        where TBeam : struct
    {
        T lanes = T.FromBits(T.RampBits(1));
        T rows = T.IfBelow(lanes, T.Splat(Side), default, T.Splat(1));
        T columns = lanes - rows * T.Splat(Side);
        T sum0 = default, sum1 = default, sum2 = default, sum3 = default;
        float* line = lines!.Pointer;
        nint pitch = batch.Pitch;
        bool isComplete = true;
        for (nint left = batch.Count; left > 0; left -= T.Count, views++, shadows++)
        {
            for (nint i = 0, count = Math.Min(left, T.Count); i < count; i++, line += pitch)
            {
                if (shadows->Cells[i] != 0)
                {
                    isComplete = false;
                    continue;
                }
                var pixels = new Pixels<TBeam>(views, shadows, i, columns, rows);
                var window = new Segments(line + shadows->First[i], lanes);
                sum0 = pixels.Add(sum0, window);
                if (Side > 2)
                    sum1 = pixels.Below(2).Add(sum1, window);
                if (Side > 4)
                {
                    sum2 = pixels.Below(4).Add(sum2, window);
                    sum3 = pixels.Below(6).Add(sum3, window);
                }
            }
        }
        T.Store(sums, sum0);
        T.Store(sums + T.Count, sum1);
        T.Store(sums + 2 * T.Count, sum2);
        T.Store(sums + 3 * T.Count, sum3);
        return isComplete;
    }

    /// <summary>Adds the other views, a vector of cells at a time.</summary>
    [MethodImpl(Hot.Loop)]
    private void AddWide<TBeam>(Batch batch, Views* views, Shadows* shadows, float* sums)
        where TBeam : struct
    {
        T lanes = T.FromBits(T.RampBits(1));
        T rows = T.IfBelow(lanes, T.Splat(Side), default, T.Splat(1));
        T columns = lanes - rows * T.Splat(Side);
        float* line = lines!.Pointer;
        for (nint view = 0; view < batch.Count; view++, line += batch.Pitch)
        {
            nint group = (nint)((nuint)view / (uint)T.Count), i = view & (T.Count - 1);
            for (int cell = 0; cell < shadows[group].Cells[i]; cell += T.Count)
            {
                var pixels = new Pixels<TBeam>(views + group, shadows + group, i, columns, rows);
                var window = new Segments(line + shadows[group].First[i] + cell, lanes);
                for (int row = 0; row < Side; row += 2)
                    T.AddTo(sums, row * Side, pixels.Below(row).Within(window, cell));
            }
        }
    }

    private struct Parallel;

    private struct Fan;

    /// <summary>
    /// The views that are added together. Their lines of some length are a pitch apart, with the axis at the centre.
    /// </summary>
    private sealed record Batch(Views[] Planes, int Count, int Pitch, int Length, float Center);

    /// <summary>The slopes of <see cref="PixelProjector.PlanesOf"/>, for a view in each lane.</summary>
    private struct Views
    {
        public fixed float OffsetPerColumn[16];
        public fixed float OffsetPerRow[16];
        public fixed float DepthPerColumn[16];
        public fixed float DepthPerRow[16];

        public void Set(int lane, (Plane Offset, Plane Depth) planes)
        {
            (OffsetPerColumn[lane], OffsetPerRow[lane]) = ((float)planes.Offset.PerPixel, (float)planes.Offset.PerLine);
            (DepthPerColumn[lane], DepthPerRow[lane]) = ((float)planes.Depth.PerPixel, (float)planes.Depth.PerLine);
        }
    }

    /// <summary>
    /// A tile in those views. Its first pixel falls Shift + Offset/Depth cells after the First, or just Shift if parallel.
    /// </summary>
    private struct Shadows
    {
        public fixed float Offset[16];
        public fixed float Depth[16];
        public fixed float Shift[16];
        public fixed int First[16];

        /// <summary>The cells that the shadow spans, or 0 if one vector holds them.</summary>
        public fixed int Cells[16];
    }

    /// <summary>The straight lines between consecutive cells, each as its slope and its value at the first cell of all.</summary>
    private readonly struct Segments
    {
        private readonly T slopes;
        private readonly T intercepts;

        [MethodImpl(Hot.Inline)]
        public Segments(float* cells, T lanes)
        {
            T values = T.Load(cells);
            slopes = T.Load(cells + 1) - values;
            intercepts = values - lanes * slopes;
        }

        [MethodImpl(Hot.Inline)]
        public T At(T positions)
        {
            T indices = T.ToBits(positions);
            return T.MultiplyAdd(positions, T.Permute(slopes, indices), T.Permute(intercepts, indices));
        }
    }

    /// <summary>Two rows of a tile, as one view sees them.</summary>
    private struct Pixels<TBeam>
        where TBeam : struct
    {
        private readonly T shift;
        private readonly T offsetPerRow;
        private readonly T depthPerRow;
        private T offset;
        private T depth;

        [MethodImpl(Hot.Inline)]
        public Pixels(Views* views, Shadows* shadows, nint i, T columns, T rows)
        {
            shift = T.Splat(shadows->Shift[i]);
            offsetPerRow = T.Splat(views->OffsetPerRow[i]);
            offset = T.MultiplyAdd(rows, offsetPerRow, IsFan ? T.Splat(shadows->Offset[i]) : shift);
            offset = T.MultiplyAdd(columns, T.Splat(views->OffsetPerColumn[i]), offset);
            if (!IsFan)
                return;
            depthPerRow = T.Splat(views->DepthPerRow[i]);
            depth = T.MultiplyAdd(rows, depthPerRow, T.Splat(shadows->Depth[i]));
            depth = T.MultiplyAdd(columns, T.Splat(views->DepthPerColumn[i]), depth);
        }

        private static bool IsFan
        {
            [MethodImpl(Hot.Inline)]
            get => typeof(TBeam) == typeof(Fan);
        }

        [MethodImpl(Hot.Inline)]
        public readonly Pixels<TBeam> Below(float rows)
        {
            var lower = this;
            lower.offset = T.MultiplyAdd(T.Splat(rows), offsetPerRow, offset);
            lower.depth = IsFan ? T.MultiplyAdd(T.Splat(rows), depthPerRow, depth) : default;
            return lower;
        }

        [MethodImpl(Hot.Inline)]
        public readonly T Add(T sum, Segments window)
        {
            if (!IsFan)
                return sum + window.At(offset);
            T zoom = T.Splat(1) / depth;
            return T.MultiplyAdd(window.At(T.MultiplyAdd(offset, zoom, shift)), zoom * zoom, sum);
        }

        /// <summary>The values of the pixels that fall within a window, which starts some cells later, and otherwise 0.</summary>
        [MethodImpl(Hot.Inline)]
        public readonly T Within(Segments window, int cells)
        {
            T zoom = IsFan ? T.Splat(1) / depth : T.Splat(1);
            T positions = (IsFan ? T.MultiplyAdd(offset, zoom, shift) : offset) - T.Splat(cells);
            T values = T.IfBelow(positions, T.Splat(T.Count), window.At(positions) * zoom * zoom, default);
            return T.IfBelow(positions, default, default, values);
        }
    }
}
