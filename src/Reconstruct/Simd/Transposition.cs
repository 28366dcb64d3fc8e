using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>Copies rows to columns.</summary>
internal static unsafe class Transposition
{
    /// <summary>The side of a square whose rows are cache lines.</summary>
    public const int Side = 16;

    /// <summary>Copies lines of a length, whose starts are a stride apart, into the columns of the target.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Copy<T>(
        ReadOnlySpan<float> source,
        int sourceStride,
        Span<float> target,
        int targetStride,
        int lines,
        int length
    )
        where T : struct, IFloats<T>
    {
        if (lines <= 0 || length <= 0)
            return;
        ArgumentOutOfRangeException.ThrowIfNegative(Math.Min(sourceStride, targetStride));
        ArgumentOutOfRangeException.ThrowIfLessThan(source.Length, (lines - 1L) * sourceStride + length);
        ArgumentOutOfRangeException.ThrowIfLessThan(target.Length, (length - 1L) * targetStride + lines);
        fixed (float* from = source, to = target)
        {
            for (nint line = 0; line < lines; line += Side)
            {
                for (nint start = 0; start < length; start += Side)
                {
                    float* one = from + line * sourceStride + start;
                    float* other = to + start * targetStride + line;
                    nint height = Math.Min(Side, lines - line), width = Math.Min(Side, length - start);
                    if (height == Side && width == Side)
                    {
                        Square<T>(one, sourceStride, other, targetStride);
                        continue;
                    }
                    for (nint i = 0; i < height; i++)
                    {
                        for (nint j = 0; j < width; j++)
                            other[j * targetStride + i] = one[i * sourceStride + j];
                    }
                }
            }
        }
    }

    /// <summary>Transposes a square of <see cref="Side"/> floats into another that does not overlap it.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Square<T>(float* source, nint sourceStride, float* target, nint targetStride)
        where T : struct, IFloats<T>
    {
        nint apart = 4 * sourceStride;
        for (nint row = 0; row < Side; row += T.Count)
        {
            float* from = source + row * sourceStride;
            float* to = target + row;
            for (float* end = from + Side; from < end; from += 4, to += 4 * targetStride)
            {
                T a = T.LoadFours(from, apart);
                T b = T.LoadFours(from + sourceStride, apart);
                T c = T.LoadFours(from + 2 * sourceStride, apart);
                T d = T.LoadFours(from + 3 * sourceStride, apart);
                T even = T.ZipLow(a, c);
                T odd = T.ZipLow(b, d);
                T.Store(to, T.ZipLow(even, odd));
                T.Store(to + targetStride, T.ZipHigh(even, odd));
                even = T.ZipHigh(a, c);
                odd = T.ZipHigh(b, d);
                T.Store(to + 2 * targetStride, T.ZipLow(even, odd));
                T.Store(to + 3 * targetStride, T.ZipHigh(even, odd));
            }
        }
    }
}
