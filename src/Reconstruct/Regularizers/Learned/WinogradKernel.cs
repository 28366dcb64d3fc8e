using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers.Learned;

/// <summary>A <see cref="Layer"/> and its ReLU, with pixels in the lanes.</summary>
/// <remarks>
/// Winograd's F(4, 3) runs down the columns, as Lavin and Gray give it: four rows of output come from six mixtures of six rows of
/// input, each convolved along its length alone. That is half the multiplications.
/// </remarks>
internal sealed unsafe class WinogradKernel<T>
    where T : struct, IFloats<T>
{
    private const int Mixtures = 6;

    // The room before and after each mixed row, which bounds the dilation.
    private const int Margin = 16;

    private readonly Layer layer;
    private readonly int pitch;
    private readonly int groups;

    // As [mixture, group of outputs, input, column, output].
    private readonly float[] weights;

    // The mixed rows as [mixture, input, pixel], and then the sums of one stretch as [output, mixture, pixel].
    private readonly AlignedFloats scratch;

    /// <summary>Rows have a pitch of whole stretches. Layers that run in turn can share their scratch.</summary>
    public WinogradKernel(Layer layer, int pitch, AlignedFloats scratch)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(layer.Dilation, Margin);
        ArgumentOutOfRangeException.ThrowIfNotEqual(pitch % Stretch, 0);
        ArgumentOutOfRangeException.ThrowIfLessThan(scratch.Length, ScratchLength(Math.Max(layer.Inputs, layer.Outputs), pitch));
        (this.layer, this.pitch, this.scratch) = (layer, pitch, scratch);
        groups = (layer.Outputs + Together - 1) / Together;
        weights = MixWeights();
    }

    /// <summary>The pixels whose sums are in registers together.</summary>
    public static int Stretch
    {
        [MethodImpl(Hot.Inline)]
        get => 3 * T.Count;
    }

    /// <summary>The outputs that are summed together. With the inputs and a weight, they fill the 16 or 32 registers.</summary>
    private static int Together
    {
        [MethodImpl(Hot.Inline)]
        get => T.Count == 16 ? 8 : 4;
    }

    public static int ScratchLength(int planes, int pitch) =>
        Mixtures * (planes * (pitch + Margin) + (planes + 8) * Stretch) + Margin;

    /// <summary>Writes some rows of the target's planes. The source's reach a dilation further, above and below.</summary>
    [MethodImpl(Hot.Loop)]
    public void Run(float* source, float* target, nint planeLength, int rows)
    {
        int apart = layer.Dilation;
        float* mixed = scratch.Pointer + Margin;
        float* sums = mixed + Mixtures * layer.Inputs * (pitch + Margin);
        for (int top = 0; top < rows; top += 4 * apart)
        {
            for (int row = top; row < Math.Min(top + apart, rows); row++)
            {
                int count = Math.Min(4, (rows - row + apart - 1) / apart);
                Mix(source + (row - apart) * pitch, planeLength, count, mixed);
                for (int column = 0; column < pitch; column += Stretch)
                {
                    Convolve(mixed + column, sums);
                    Unmix(sums, target + row * pitch + column, planeLength, count);
                }
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static T Plus(T a, float factor, T b) => T.MultiplyAdd(T.Splat(factor), b, a);

    [MethodImpl(Hot.Loop)]
    private float[] MixWeights()
    {
        var mixed = new float[Mixtures * groups * 3 * layer.Inputs * Together];
        int length = mixed.Length / Mixtures;
        for (int output = 0; output < layer.Outputs; output++)
        {
            for (int tap = 0; tap < 3 * layer.Inputs; tap++)
            {
                var column = layer.Weights.AsSpan(output * (layer.Taps + 1) + tap / 3 * 9 + tap % 3);
                var (a, b, c) = (column[0], column[3], column[6]);
                int at = (output / Together * 3 * layer.Inputs + tap) * Together + output % Together;
                mixed[at] = a / 4;
                mixed[at + length] = -(a + b + c) / 6;
                mixed[at + 2 * length] = -(a - b + c) / 6;
                mixed[at + 3 * length] = (a + 2 * b + 4 * c) / 24;
                mixed[at + 4 * length] = (a - 2 * b + 4 * c) / 24;
                mixed[at + 5 * length] = c;
            }
        }
        return mixed;
    }

    /// <summary>Mixes the rows that some outputs need. The last of them stands in for any beyond.</summary>
    [MethodImpl(Hot.Loop)]
    private void Mix(float* source, nint planeLength, int outputs, float* mixed)
    {
        nint apart = layer.Dilation * pitch, step = layer.Inputs * (pitch + Margin);
        nint third = Math.Min(3, outputs + 1) * apart, fourth = Math.Min(4, outputs + 1) * apart, fifth = (outputs + 1) * apart;
        for (int input = 0; input < layer.Inputs; input++, source += planeLength, mixed += pitch + Margin)
        {
            for (float* at = source, to = mixed, end = at + pitch; at < end; at += T.Count, to += T.Count)
            {
                T d1 = T.Load(at + apart), d2 = T.Load(at + 2 * apart), d3 = T.Load(at + third), d4 = T.Load(at + fourth);
                T even = Plus(d4, -4, d2), odd = Plus(d3, -4, d1), near = d4 - d2, far = d3 - d1;
                T.Store(to, Plus(Plus(d4, -5, d2), 4, T.Load(at)));
                T.Store(to + step, even + odd);
                T.Store(to + 2 * step, even - odd);
                T.Store(to + 3 * step, Plus(near, 2, far));
                T.Store(to + 4 * step, Plus(near, -2, far));
                T.Store(to + 5 * step, Plus(Plus(T.Load(at + fifth), -5, d3), 4, d1));
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Convolve(float* mixed, float* sums)
    {
        nint apart = layer.Dilation, line = pitch + Margin, length = layer.Inputs * line;
        fixed (float* first = weights)
        {
            float* w = first;
            for (int mixture = 0; mixture < Mixtures; mixture++, mixed += length)
            {
                float* to = sums + mixture * Stretch;
                for (int group = 0; group < groups; group++, to += Together * Mixtures * Stretch)
                {
                    Sums a = default, b = default, c = default, d = default, e = default, f = default, g = default, h = default;
                    for (float* middle = mixed, end = mixed + length; middle < end; middle += line)
                    {
                        for (float* at = middle - apart, last = middle + apart; at <= last; at += apart, w += Together)
                        {
                            T x0 = T.Load(at), x1 = T.Load(at + T.Count), x2 = T.Load(at + 2 * T.Count);
                            a.Add(w[0], x0, x1, x2);
                            b.Add(w[1], x0, x1, x2);
                            c.Add(w[2], x0, x1, x2);
                            d.Add(w[3], x0, x1, x2);
                            if (Together == 4)
                                continue;
                            e.Add(w[4], x0, x1, x2);
                            f.Add(w[5], x0, x1, x2);
                            g.Add(w[6], x0, x1, x2);
                            h.Add(w[7], x0, x1, x2);
                        }
                    }
                    a.Store(to, 0);
                    b.Store(to, 1);
                    c.Store(to, 2);
                    d.Store(to, 3);
                    if (Together == 4)
                        continue;
                    e.Store(to, 4);
                    f.Store(to, 5);
                    g.Store(to, 6);
                    h.Store(to, 7);
                }
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Unmix(float* sums, float* target, nint planeLength, int rows)
    {
        nint apart = layer.Dilation * pitch;
        for (int output = 0; output < layer.Outputs; output++, sums += Mixtures * Stretch, target += planeLength)
        {
            T bias = T.Splat(layer.Weights[(output + 1) * (layer.Taps + 1) - 1]);
            for (float* at = sums, to = target; at < sums + Stretch; at += T.Count, to += T.Count)
            {
                T m1 = T.Load(at + Stretch) + bias, m2 = T.Load(at + 2 * Stretch);
                T m3 = T.Load(at + 3 * Stretch), m4 = T.Load(at + 4 * Stretch);
                T even = m1 + m2, odd = m1 - m2, farEven = m3 + m4, farOdd = m3 - m4;
                T.Store(to, T.Positive(T.Load(at) + even + farEven));
                if (rows > 1)
                    T.Store(to + apart, T.Positive(Plus(odd, 2, farOdd)));
                if (rows > 2)
                    T.Store(to + 2 * apart, T.Positive(Plus(even, 4, farEven)));
                if (rows > 3)
                    T.Store(to + 3 * apart, T.Positive(Plus(odd, 8, farOdd) + T.Load(at + 5 * Stretch)));
            }
        }
    }

    /// <summary>One output over a stretch.</summary>
    private struct Sums
    {
        private T first;
        private T second;
        private T third;

        [MethodImpl(Hot.Inline)]
        public void Add(float weight, T x0, T x1, T x2)
        {
            T weights = T.Splat(weight);
            first = T.MultiplyAdd(weights, x0, first);
            second = T.MultiplyAdd(weights, x1, second);
            third = T.MultiplyAdd(weights, x2, third);
        }

        [MethodImpl(Hot.Inline)]
        public readonly void Store(float* sums, int output)
        {
            sums += output * Mixtures * Stretch;
            T.Store(sums, first);
            T.Store(sums + T.Count, second);
            T.Store(sums + 2 * T.Count, third);
        }
    }
}
