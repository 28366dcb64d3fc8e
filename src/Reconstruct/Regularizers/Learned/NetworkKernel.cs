using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers.Learned;

/// <summary>Runs a <see cref="Network"/>'s layers on one tile of a slice at a time, with pixels in the lanes.</summary>
/// <remarks>
/// A plane holds the tile and a halo as one long line, so a tap is a fixed offset. What a tap picks up across the end of a row
/// spoils only pixels of the halo that no later layer needs.
/// </remarks>
internal sealed unsafe class NetworkKernel
{
    // Four outputs of three vectors each fill the 16 registers of AVX2, with the three inputs and one weight.
    private const int OutputsTogether = 4;
    private const int VectorsTogether = 3;
    private const int LongestStretch = VectorsTogether * 16;

    private readonly Layer[] layers;
    private readonly int rows;
    private readonly int columns;
    private readonly VectorWidth width;
    private readonly int halo;
    private readonly int pitch;
    private readonly int planeLength;
    private readonly int hiddenPlanes;

    // The features, and then two sets of planes that the layers write in turn.
    private readonly AlignedFloats planes;
    private readonly nint[][] offsets;
    private readonly float[][] weights;

    public NetworkKernel(Layer[] layers, int rows, int columns, VectorWidth width)
    {
        (this.layers, this.rows, this.columns, this.width) = (layers, rows, columns, width);
        for (int i = 0; i < layers.Length; i++)
        {
            bool isLast = i == layers.Length - 1;
            int inputs = (i > 0 ? layers[i - 1].Outputs : 0) + (i == 0 || isLast ? Features.Planes : 0);
            bool fills = isLast ? layers[i].Outputs == 1 : layers[i].Outputs % OutputsTogether == 0;
            if (layers[i].Inputs != inputs || !fills || layers[i].Dilation < 1)
                throw new ArgumentException($"Layer {i} does not fit its place in the network.", nameof(layers));
        }
        halo = layers.Sum(layer => layer.Dilation);
        pitch = (columns + 2 * halo + 15) & ~15;
        // An odd number of cache lines, so that the planes do not compete for the same sets of the cache.
        planeLength = (rows + 2 * halo) * pitch + 2 * LongestStretch | 16;
        hiddenPlanes = layers.Max(layer => layer.Outputs);
        planes = new AlignedFloats(LongestStretch + (Features.Planes + 2 * hiddenPlanes) * planeLength, mayUseHugePages: false);
        offsets = [.. Enumerable.Range(0, layers.Length).Select(OffsetsOf)];
        weights = Array.ConvertAll(layers, Interleave);
    }

    /// <summary>Writes the tile that starts at a pixel, as far as it lies within the image.</summary>
    public void Run(Features features, int slice, int firstRow, int firstColumn, float[] output)
    {
        var shape = features.Shape;
        for (int plane = 0; plane < Features.Planes; plane++)
        {
            for (int row = 0; row < rows + 2 * halo; row++)
                features.Read(plane, slice, firstRow + row - halo, firstColumn - halo, Line(plane, row, 0, columns + 2 * halo));
        }
        switch (width)
        {
            case VectorWidth.Bits512:
                RunLayers<Floats16>();
                break;
            case VectorWidth.Bits256:
                RunLayers<Floats8>();
                break;
            default:
                RunLayers<Floats4>();
                break;
        }
        for (int row = 0; row < Math.Min(rows, shape.Rows - firstRow); row++)
        {
            Line(FirstOutput(layers.Length - 1), halo + row, halo, Math.Min(columns, shape.Columns - firstColumn))
                .CopyTo(output.AsSpan((slice * shape.Rows + firstRow + row) * shape.Columns + firstColumn));
        }
    }

    private Span<float> Line(int plane, int row, int column, int count) =>
        planes.Span.Slice(LongestStretch + plane * planeLength + row * pitch + column, count);

    private int FirstOutput(int layer) => Features.Planes + layer % 2 * hiddenPlanes;

    private nint[] OffsetsOf(int layer)
    {
        int hidden = layer > 0 ? layers[layer - 1].Outputs : 0;
        var taps = new nint[layers[layer].Taps];
        for (int tap = 0; tap < taps.Length; tap++)
        {
            int plane = tap / 9 < hidden ? FirstOutput(layer - 1) + tap / 9 : tap / 9 - hidden;
            taps[tap] = plane * planeLength + layers[layer].Dilation * ((tap / 3 % 3 - 1) * pitch + tap % 3 - 1);
        }
        return taps;
    }

    /// <summary>As [group of outputs, tap, output], with the bias as a last tap.</summary>
    private static float[] Interleave(Layer layer)
    {
        int length = layer.Taps + 1;
        int together = Math.Min(layer.Outputs, OutputsTogether);
        var packed = new float[layer.Outputs * length];
        for (int i = 0; i < packed.Length; i++)
            packed[(i / length / together * length + i % length) * together + i / length % together] = layer.Weights[i];
        return packed;
    }

    private void RunLayers<T>()
        where T : struct, IFloats<T>
    {
        float* origin = planes.Pointer + LongestStretch;
        for (int layer = 0, margin = 0; layer < layers.Length; layer++)
        {
            margin += layers[layer].Dilation;
            var (start, end) = (margin * pitch, (rows + 2 * halo - margin) * pitch);
            float* target = origin + FirstOutput(layer) * planeLength;
            fixed (nint* taps = offsets[layer])
            fixed (float* packed = weights[layer])
            {
                if (layer < layers.Length - 1)
                    Convolve<T>(origin + start, target + start, end - start, layers[layer], taps, packed);
                else
                    ConvolveLast<T>(origin + start, target + start, end - start, layers[layer].Taps, taps, packed);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void Convolve<T>(float* source, float* target, int length, Layer layer, nint* taps, float* packed)
        where T : struct, IFloats<T>
    {
        nint* lastTap = taps + layer.Taps;
        nint plane = planeLength;
        for (nint at = 0; at < length; at += VectorsTogether * T.Count)
        {
            float* w = packed;
            float* pixels = source + at;
            for (nint output = 0; output < layer.Outputs; output += OutputsTogether, w += OutputsTogether)
            {
                T a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default;
                T c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
                for (nint* tap = taps; tap < lastTap; tap++, w += OutputsTogether)
                {
                    float* input = pixels + *tap;
                    T x0 = T.Load(input), x1 = T.Load(input + T.Count), x2 = T.Load(input + 2 * T.Count);
                    T weight = T.Splat(w[0]);
                    a0 = T.MultiplyAdd(weight, x0, a0);
                    a1 = T.MultiplyAdd(weight, x1, a1);
                    a2 = T.MultiplyAdd(weight, x2, a2);
                    weight = T.Splat(w[1]);
                    b0 = T.MultiplyAdd(weight, x0, b0);
                    b1 = T.MultiplyAdd(weight, x1, b1);
                    b2 = T.MultiplyAdd(weight, x2, b2);
                    weight = T.Splat(w[2]);
                    c0 = T.MultiplyAdd(weight, x0, c0);
                    c1 = T.MultiplyAdd(weight, x1, c1);
                    c2 = T.MultiplyAdd(weight, x2, c2);
                    weight = T.Splat(w[3]);
                    d0 = T.MultiplyAdd(weight, x0, d0);
                    d1 = T.MultiplyAdd(weight, x1, d1);
                    d2 = T.MultiplyAdd(weight, x2, d2);
                }
                float* first = target + output * plane + at;
                Rectify(first, w[0], a0, a1, a2);
                Rectify(first + plane, w[1], b0, b1, b2);
                Rectify(first + 2 * plane, w[2], c0, c1, c2);
                Rectify(first + 3 * plane, w[3], d0, d1, d2);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void ConvolveLast<T>(float* source, float* target, int length, int count, nint* taps, float* weights)
        where T : struct, IFloats<T>
    {
        for (nint at = 0; at < length; at += VectorsTogether * T.Count)
        {
            T a0 = T.Splat(weights[count]), a1 = a0, a2 = a0;
            for (nint tap = 0; tap < count; tap++)
            {
                float* input = source + at + taps[tap];
                T weight = T.Splat(weights[tap]);
                a0 = T.MultiplyAdd(weight, T.Load(input), a0);
                a1 = T.MultiplyAdd(weight, T.Load(input + T.Count), a1);
                a2 = T.MultiplyAdd(weight, T.Load(input + 2 * T.Count), a2);
            }
            T.Store(target + at, a0);
            T.Store(target + at + T.Count, a1);
            T.Store(target + at + 2 * T.Count, a2);
        }
    }

    [MethodImpl(Hot.Inline)]
    private static void Rectify<T>(float* target, float bias, T x0, T x1, T x2)
        where T : struct, IFloats<T>
    {
        T.Store(target, T.Max(x0 + T.Splat(bias), default));
        T.Store(target + T.Count, T.Max(x1 + T.Splat(bias), default));
        T.Store(target + 2 * T.Count, T.Max(x2 + T.Splat(bias), default));
    }
}
