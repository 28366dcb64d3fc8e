using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A square image as aligned lines between margins of zeros, so that kernels need no tests at its edges.</summary>
internal sealed unsafe class LineImage
{
    /// <summary>The zeros that each line has to itself on either side.</summary>
    public const int Margin = 32;

    /// <summary>How far into a margin a back-projection may write.</summary>
    public const int Spill = 8;

    /// <summary>Blank lines round the number of lines up to a multiple of this, and bands are cut at such multiples.</summary>
    public const int Grain = 4;

    private readonly AlignedFloats values;

    public LineImage(int size)
    {
        Size = size;
        Lines = (size + Grain - 1) / Grain * Grain;
        // An odd number of cache lines spreads a column over every cache set.
        Stride = (((size + 15) / 16 + 2 * Margin / 16) | 1) * 16;
        values = new AlignedFloats(checked(Lines * Stride));
    }

    public int Size { get; }

    public int Lines { get; }

    public int Stride { get; }

    /// <summary>The first pixel of the first line.</summary>
    public float* Origin => values.Pointer + Margin;

    public Span<float> this[int line] => values.Span.Slice(line * Stride + Margin, Size);

    public void CheckBand(int start, int end)
    {
        if (start < 0 || start > end || end > Lines || start % Grain != 0 || end % Grain != 0)
            throw new ArgumentOutOfRangeException(nameof(start), $"Lines {start} to {end} are not a band.");
    }

    /// <summary>Zeroes whatever a back-projection has spilt beyond the image in a band of lines.</summary>
    public void ClearMargins(int start, int end)
    {
        for (int line = start; line < end; line++)
        {
            var whole = values.Span.Slice(line * Stride, Stride);
            whole.Slice(Margin - Spill, Spill).Clear();
            (line < Size ? whole.Slice(Margin + Size, Spill) : whole).Clear();
        }
    }

    /// <summary>Does one part's share of transposing the image in place. A second image would not stay in cache.</summary>
    /// <remarks>Each pair of blocks goes to one of the parts whose lines they lie in, as far as those are whole blocks.</remarks>
    [MethodImpl(Hot.Loop)]
    public void Transpose(int part, int parts)
    {
        const int Block = 16;
        float* origin = Origin;
        nint stride = Stride;
        nint lines = Lines;
        for (nint top = 0; top < lines; top += Block)
        {
            for (nint left = top, bottom = Math.Min(top + Block, lines); left < lines; left += Block)
            {
                if (parts > 1 && (top / Block % 2 == 0 ? top : left) * parts / lines != part)
                    continue;
                for (nint column = left, right = Math.Min(left + Block, lines); column < right; column += 4)
                {
                    for (nint line = top; line < bottom && line <= column; line += 4)
                    {
                        Hot.Prefetch(origin + (column + Block + (line - top) / 4) * stride + top);
                        Swap(origin + line * stride + column, origin + column * stride + line, stride);
                    }
                }
            }
        }
    }

    /// <summary>
    /// Writes to each cache line of a band in order, which fetches them from another core faster than rays would.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    public void Claim(int start, int end)
    {
        CheckBand(start, end);
        for (float* at = values.Pointer + start * Stride, last = values.Pointer + end * Stride; at < last; at += 16)
            Volatile.Write(ref *at, *at);
    }

    /// <summary>Replaces each of two squares of 4 × 4, which may be the same one, by the other's transpose.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Swap(float* one, float* other, nint stride)
    {
        var (a, b) = Interleave(Vector128.Load(one), Vector128.Load(one + 2 * stride));
        var (c, d) = Interleave(Vector128.Load(one + stride), Vector128.Load(one + 3 * stride));
        var (e, f) = Interleave(Vector128.Load(other), Vector128.Load(other + 2 * stride));
        var (g, h) = Interleave(Vector128.Load(other + stride), Vector128.Load(other + 3 * stride));
        Store(Interleave(a, c), other, stride);
        Store(Interleave(b, d), other + 2 * stride, stride);
        Store(Interleave(e, g), one, stride);
        Store(Interleave(f, h), one + 2 * stride, stride);
    }

    [MethodImpl(Hot.Inline)]
    private static void Store((Vector128<float> Low, Vector128<float> High) lines, float* target, nint stride)
    {
        lines.Low.Store(target);
        lines.High.Store(target + stride);
    }

    [MethodImpl(Hot.Inline)]
    private static (Vector128<float> Low, Vector128<float> High) Interleave(Vector128<float> a, Vector128<float> b)
    {
        if (Sse.IsSupported)
            return (Sse.UnpackLow(a, b), Sse.UnpackHigh(a, b));
        if (AdvSimd.Arm64.IsSupported)
            return (AdvSimd.Arm64.ZipLow(a, b), AdvSimd.Arm64.ZipHigh(a, b));
        return (Vector128.Create(a[0], b[0], a[1], b[1]), Vector128.Create(a[2], b[2], a[3], b[3]));
    }
}
