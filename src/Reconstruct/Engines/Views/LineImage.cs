using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>A square image as aligned lines between margins of zeros, so that kernels need no tests at its edges.</summary>
internal sealed unsafe class LineImage
{
    /// <summary>The zeros that each line has to itself on either side.</summary>
    public const int Margin = 32;

    /// <summary>Blank lines round the number of lines up to a multiple of this, and bands are cut at such multiples.</summary>
    public const int Grain = Transposition.Side;

    private readonly AlignedFloats values;

    public LineImage(int size)
    {
        Size = size;
        Lines = (size + Grain - 1) / Grain * Grain;
        // An odd number of cache lines spreads a column over every cache set.
        Stride = (((size + 15) / 16 + 2 * Margin / 16) | 1) * 16;

        // A kernel may read as far as the pixels of the line before or after.
        values = new AlignedFloats(checked(Lines * Stride + 2 * Margin));
    }

    public int Size { get; }

    public int Lines { get; }

    public int Stride { get; }

    /// <summary>The first pixel of the first line.</summary>
    public float* Origin => values.Pointer + 2 * Margin;

    public Span<float> this[int line] => values.Span.Slice(line * Stride + 2 * Margin, Size);

    public void CheckBand(int start, int end)
    {
        if (start < 0 || start > end || end > Lines || start % Grain != 0 || end % Grain != 0)
            throw new ArgumentOutOfRangeException(nameof(start), $"Lines {start} to {end} are not a band.");
    }

    /// <summary>Zeroes what a <see cref="FanWalk"/> has added beyond the image in a band of lines.</summary>
    [MethodImpl(Hot.Loop)]
    public void ClearMargins(Band band)
    {
        for (int line = band.Start; line < band.End; line++)
        {
            var whole = values.Span.Slice(line * Stride + 2 * Margin - FanRay.Spill, Size + 2 * FanRay.Spill);
            whole[..FanRay.Spill].Clear();
            (line < Size ? whole[^FanRay.Spill..] : whole).Clear();
        }
    }

    /// <summary>Does one part's share of transposing the image in place. A second image would not stay in cache.</summary>
    /// <remarks>Each pair of blocks goes to one of the parts whose lines they lie in.</remarks>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    public void Transpose<T>(int part, int parts)
        where T : struct, IFloats<T>
    {
        // Blocks of several squares, so that a column of them is fetched in stretches of several cache lines.
        const int Block = 4 * Grain;
        float* held = stackalloc float[Grain * Grain];
        float* origin = Origin;
        nint stride = Stride;
        nint lines = Lines;
        for (nint top = 0; top < lines; top += Block)
        {
            for (nint left = top, bottom = Math.Min(top + Block, lines); left < lines; left += Block)
            {
                if (parts > 1 && ((top + left) / Block % 2 == 0 ? top : left) * parts / lines != part)
                    continue;
                for (nint column = left, right = Math.Min(left + Block, lines); column < right; column += Grain)
                {
                    for (nint line = top; line < bottom && line <= column; line += Grain)
                    {
                        float* one = origin + line * stride + column;
                        float* other = origin + column * stride + line;
                        Transposition.Square<T>(one, stride, held, Grain);
                        if (line < column)
                            Transposition.Square<T>(other, stride, one, stride);
                        for (nint i = 0; i < Grain; i++)
                        {
                            Hot.Prefetch(one + i * stride + Block);
                            Hot.Prefetch(other + (i + Block) * stride);
                            CacheLine<T>.Load(held + i * Grain).Store(other + i * stride);
                        }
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
        for (float* at = Origin + start * Stride, last = Origin + end * Stride - Margin; at < last; at += 16)
            Volatile.Write(ref *at, *at);
    }
}
