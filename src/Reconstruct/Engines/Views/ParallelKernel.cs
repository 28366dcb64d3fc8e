using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Joseph's projection of a parallel view by running sums: two multiply-adds for each pixel, and no gather.</summary>
/// <remarks>
/// Ray i crosses line y at (n + α) + (m + φ): the first term belongs to the ray and the second to the line, with α and
/// φ in [0, 1). So the ray interpolates pixels n + m and n + m + 1 if α + φ &lt; 1, and the next two otherwise, with
/// weights linear in φ. Add up the lines, each shifted by its m, in order of ascending φ: A = Σ x and B = Σ φ·x. A ray
/// then reads its exact sum off A and B at two moments: when φ passes 1 − α, and at the end. The back-projection is
/// the same walk, transposed. The ratio of cell to pixel does not enter.
/// </remarks>
internal sealed unsafe class ParallelKernel<T> : BandKernel
    where T : struct, IFloats<T>
{
    // Each band costs a turn of every ray, and must stay in the last cache until it is projected.
    private const int BandBytes = 4_500_000;

    private readonly LineImage image;
    private readonly ParallelBlock[] blocks;
    private readonly AlignedFloats storage;
    private readonly int columns;

    // Each holds a list for A and, a pitch later, one for B. Those of the projection are zero between bands and passes.
    private readonly nint pitch;
    private readonly float* spread;
    private readonly float* starts;
    private readonly float* running;
    private readonly float* totals;

    // For each ray, what it has read off its columns when its turn came.
    private readonly Vector128<float>* readings;

    // The step of each ray of the block that is done, times its length.
    private readonly float* amounts;

    // 1, −2, 1 between zeros.
    private readonly float* stencil;

    private ParallelRays done;
    private ParallelRays next;

    public ParallelKernel(LineImage image, ParallelBlock[] blocks, int cells)
    {
        (this.image, this.blocks) = (image, blocks);
        (done, next) = (new(image.Size, cells), new(image.Size, cells));
        columns = ParallelRays.MostColumns(image.Size);

        // A and B must not be a multiple of 4 kB apart, or their loads and stores are mistaken for each other.
        pitch = (columns + 1023) / 1024 * 1024 + 512;
        storage = new AlignedFloats(8 * (int)pitch + 5 * cells + 64 + Hot.PageFloats);
        spread = storage.Pointer;
        starts = spread + 2 * pitch;
        running = starts + 2 * pitch;
        totals = running + 2 * pitch;
        stencil = totals + 2 * pitch + 16;
        readings = (Vector128<float>*)(stencil + 48);
        amounts = (float*)(readings + cells);
        (stencil[0], stencil[1], stencil[2]) = (1, -2, 1);
        int bands = 1 + (int)((long)image.Size * image.Size * sizeof(float) / BandBytes);
        BandLines = Math.Max(128, (image.Lines / bands + LineImage.Grain - 1) / LineImage.Grain * LineImage.Grain);
    }

    public override int BandLines { get; }

    [MethodImpl(Hot.Loop)]
    public override void Begin(Block done, ReadOnlySpan<float> steps, Block next)
    {
        (this.done, this.next) = (this.next, this.done);
        if (next.Rows > 0)
            this.next.Select(blocks[next.Index], next.Index);
        if (done.Rows == 0)
            return;
        this.done.Select(blocks[done.Index], done.Index);

        // Before its turn, a ray adds 1 − α − φ times its amount to its first column, and the rest to the second.
        float* shares = starts;
        float* wholes = starts + pitch;
        float* amount = amounts;
        new Span<float>(shares, columns).Clear();
        new Span<float>(wholes, columns).Clear();
        float length = this.done.Length;
        foreach (ref readonly var ray in this.done.Entries[..this.done.Count])
        {
            float own = *amount++ = length * steps[ray.Ray];
            shares[ray.Column] += own * ray.Rest;
            wholes[ray.Column] += own;
        }
    }

    [MethodImpl(Hot.Loop)]
    public override void BackProject(Band band)
    {
        var (rays, pitch) = (done, this.pitch);
        var lines = new Lines(image, rays, band);
        float* a = spread;
        for (nint n = lines.From; n < lines.To; n += T.Count)
        {
            T before = T.Load(starts + pitch + n - 1);
            T.Store(a + n, T.Load(starts + n) - T.Load(starts + n - 1) + before);
            T.Store(a + pitch + n, before - T.Load(starts + pitch + n));
        }

        ref var ray = ref rays.Entries[0];
        float* amount = amounts;
        for (int left = lines.Count, line = lines.Order.First; left > 0; left--)
        {
            long shift = lines.Shift(line);
            for (; ray.Turn < (uint)shift; ray = ref Unsafe.Add(ref ray, 1), amount++)
            {
                // As whole aligned vectors, or the next line's loads would wait for these stores to reach the cache.
                nint turning = ray.Column;
                float* at = a + (turning & -T.Count);
                float* pattern = stencil - (turning & (T.Count - 1));
                T low = T.Load(pattern), high = T.Load(pattern + T.Count);
                T factor = T.Splat(-ray.Rest * *amount);
                T.AddTo(at, 0, low, factor);
                T.AddTo(at, T.Count, high, factor);
                at += pitch;
                factor = T.Splat(*amount);
                T.AddTo(at, 0, low, factor);
                T.AddTo(at, T.Count, high, factor);
            }
            var own = new ShearedLine<T>(lines.Pixels(line), a, pitch, lines.Origin, shift);
            own.Spread(lines.Size, lines.Pixels(line = lines.Order.After(line)));
        }
    }

    [MethodImpl(Hot.Loop)]
    public override void Project(Band band)
    {
        var (rays, pitch) = (next, this.pitch);
        var lines = new Lines(image, rays, band);
        float* a = running;
        ref var ray = ref rays.Entries[0];
        var read = readings;
        for (int left = lines.Count, line = lines.Order.First; ; left--)
        {
            long shift = lines.Shift(line);
            for (uint phase = left > 0 ? (uint)shift : uint.MaxValue; ray.Turn < phase; ray = ref Unsafe.Add(ref ray, 1))
                *read++ += Vector128.Create(ray.Rest) * Vector128.Load(a + ray.Column) - Vector128.Load(a + pitch + ray.Column);
            if (left == 0)
                break;
            var own = new ShearedLine<T>(lines.Pixels(line), a, pitch, lines.Origin, shift);
            own.Accumulate(lines.Size, lines.Pixels(line = lines.Order.After(line)));
        }

        for (nint n = lines.From; n < lines.To; n += T.Count)
        {
            T.Store(totals + n, T.Load(totals + n) + T.Load(a + n));
            T.Store(totals + pitch + n, T.Load(totals + pitch + n) + T.Load(a + pitch + n));
            T.Store(a + n, default);
            T.Store(a + pitch + n, default);
        }
    }

    [MethodImpl(Hot.Loop)]
    public override void End(Span<float> sums)
    {
        float* a = totals;
        float* b = totals + pitch;
        float* read = (float*)readings;
        float length = next.Length;
        foreach (ref readonly var ray in next.Entries[..next.Count])
        {
            nint n = ray.Column + 1;
            float turned = read[0] - read[1] + (read[2] - read[1]);
            sums[ray.Ray] = length * (a[n] + ray.Rest * (a[n] - a[n + 1]) + (b[n + 1] - b[n]) + turned);
            read += 4;
        }
        new Span<float>(a, columns).Clear();
        new Span<float>(b, columns).Clear();
        new Span<Vector128<float>>(readings, next.Count).Clear();
    }

    /// <summary>A band's lines, their shifts, and the columns that cover them all.</summary>
    private readonly struct Lines
    {
        public readonly int Count;
        public readonly nint Size;
        public readonly nint Origin;
        public readonly nint From;
        public readonly nint To;
        public readonly PhaseWalk Order;

        private readonly float* first;
        private readonly long firstShift;
        private readonly long slope;
        private readonly nint stride;

        [MethodImpl(Hot.Inline)]
        public Lines(LineImage image, ParallelRays rays, Band band)
        {
            (Size, stride, slope) = (image.Size, image.Stride, rays.Slope);
            Count = Math.Min(band.End, image.Size) - band.Start;
            first = image.Origin + band.Start * stride;
            firstShift = band.Start * slope;
            Order = new PhaseWalk((uint)firstShift, (uint)slope, Count);
            Origin = rays.ColumnOfFirstPixel(0);
            nint top = rays.ColumnOfFirstPixel(firstShift);
            nint bottom = rays.ColumnOfFirstPixel(Shift(Count - 1));
            (From, To) = (Math.Min(top, bottom) & ~15, Math.Max(top, bottom) + Size + 48);
        }

        [MethodImpl(Hot.Inline)]
        public long Shift(int line) => firstShift + line * slope;

        [MethodImpl(Hot.Inline)]
        public float* Pixels(int line) => first + line * stride;
    }
}
