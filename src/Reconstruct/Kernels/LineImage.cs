using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Kernels;

/// <summary>A square image as aligned lines between margins of zeros, so that kernels need no tests at its edges.</summary>
internal sealed unsafe class LineImage
{
    /// <summary>The zeros that each line has to itself on either side.</summary>
    public const int Margin = 16;

    /// <summary>Blank lines round the number of lines up to a multiple of this, and bands are cut at such multiples.</summary>
    public const int Grain = 4;

    private readonly AlignedFloats values;

    public LineImage(int size)
    {
        Size = size;
        Lines = (size + Grain - 1) / Grain * Grain;
        // An odd number of cache lines spreads a column over every cache set.
        Stride = (((size + 15) / 16 + 2) | 1) * 16;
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
            whole[..Margin].Clear();
            whole[(line < Size ? Margin + Size : Margin)..].Clear();
        }
    }

    /// <summary>Fills a band of lines from the same columns of another image.</summary>
    [MethodImpl(Hot.Loop)]
    public void Transpose(LineImage source, int start, int end)
    {
        CheckBand(start, end);
        ArgumentOutOfRangeException.ThrowIfNotEqual(source.Size, Size);
        float* from = source.Origin, to = Origin;
        nint stride = Stride;
        for (int strip = start; strip < end; strip += 32)
        {
            for (int column = 0; column < Lines; column += 4)
            {
                Hot.Prefetch(from + (column + 8) * stride + strip);
                for (int line = strip, last = Math.Min(strip + 32, end); line < last; line += 4)
                    Transpose(from + column * stride + line, to + line * stride + column, stride);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static void Transpose(float* from, float* to, nint stride)
    {
        var (a, b) = Interleave(Vector128.Load(from), Vector128.Load(from + 2 * stride));
        var (c, d) = Interleave(Vector128.Load(from + stride), Vector128.Load(from + 3 * stride));
        var (first, second) = Interleave(a, c);
        var (third, fourth) = Interleave(b, d);
        first.Store(to);
        second.Store(to + stride);
        third.Store(to + 2 * stride);
        fourth.Store(to + 3 * stride);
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
