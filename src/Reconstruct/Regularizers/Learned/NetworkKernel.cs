using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers.Learned;

/// <summary>
/// Runs a <see cref="Network"/>'s layers on one tile of a slice at a time. An instance is one thread's working space.
/// </summary>
internal abstract class NetworkKernel
{
    public static NetworkKernel Create(Layer[] layers, int rows, int columns, VectorWidth width) =>
        width switch
        {
            VectorWidth.Bits512 => new NetworkKernel<Floats16>(layers, rows, columns),
            VectorWidth.Bits256 => new NetworkKernel<Floats8>(layers, rows, columns),
            _ => new NetworkKernel<Floats4>(layers, rows, columns),
        };

    /// <summary>Writes the tile that starts at a pixel, as far as it lies within the image.</summary>
    public abstract void Run(Features features, int slice, int firstRow, int firstColumn, float[] output);
}

/// <remarks>
/// A plane holds the tile and a halo. What a tap picks up beyond the end of a row spoils only pixels of the halo that no later
/// layer needs.
/// </remarks>
internal sealed unsafe class NetworkKernel<T> : NetworkKernel
    where T : struct, IFloats<T>
{
    private readonly Layer[] layers;
    private readonly int rows;
    private readonly int columns;
    private readonly int halo;
    private readonly int pitch;
    private readonly int planeLength;
    private readonly int hiddenPlanes;

    // The features, and then two sets of planes that the layers write in turn.
    private readonly AlignedFloats planes;
    private readonly WinogradKernel<T>[] hidden;

    // Where each of the last layer's taps reads.
    private readonly nint[] offsets;

    public NetworkKernel(Layer[] layers, int rows, int columns)
    {
        (this.layers, this.rows, this.columns) = (layers, rows, columns);
        for (int i = 0; i < layers.Length; i++)
        {
            bool isLast = i == layers.Length - 1;
            int inputs = (i > 0 ? layers[i - 1].Outputs : 0) + (i == 0 || isLast ? Features.Planes : 0);
            if (layers[i].Inputs != inputs || (isLast && layers[i].Outputs != 1) || layers[i].Dilation < 1)
                throw new ArgumentException($"Layer {i} does not fit its place in the network.", nameof(layers));
        }
        halo = layers.Sum(layer => layer.Dilation);
        int stretch = WinogradKernel<T>.Stretch;
        pitch = (columns + 2 * halo + stretch - 1) / stretch * stretch;

        // An odd number of cache lines, so that the planes do not compete for the same sets of the cache.
        planeLength = ((rows + 2 * halo) * pitch + 31) & ~15 | 16;
        hiddenPlanes = layers.Max(layer => layer.Outputs);
        planes = new AlignedFloats((Features.Planes + 2 * hiddenPlanes) * planeLength);
        var scratch = new AlignedFloats(WinogradKernel<T>.ScratchLength(Math.Max(hiddenPlanes, Features.Planes), pitch));
        hidden = Array.ConvertAll(layers[..^1], layer => new WinogradKernel<T>(layer, pitch, scratch));
        offsets = OffsetsOf(layers.Length - 1);
    }

    public override void Run(Features features, int slice, int firstRow, int firstColumn, float[] output)
    {
        var shape = features.Shape;
        for (int plane = 0; plane < Features.Planes; plane++)
        {
            for (int row = 0; row < rows + 2 * halo; row++)
                features.Read(plane, slice, firstRow + row - halo, firstColumn - halo, Line(plane, row, 0, columns + 2 * halo));
        }
        for (int layer = 0, margin = 0; layer < hidden.Length; layer++)
        {
            margin += layers[layer].Dilation;
            float* start = planes.Pointer + margin * pitch;
            float* source = start + (layer > 0 ? FirstOutput(layer - 1) * planeLength : 0);
            hidden[layer].Run(source, start + FirstOutput(layer) * planeLength, planeLength, rows + 2 * (halo - margin));
        }
        ConvolveLast(planes.Pointer + halo * pitch, rows * pitch);
        for (int row = 0; row < Math.Min(rows, shape.Rows - firstRow); row++)
        {
            Line(FirstOutput(layers.Length - 1), halo + row, halo, Math.Min(columns, shape.Columns - firstColumn))
                .CopyTo(output.AsSpan((slice * shape.Rows + firstRow + row) * shape.Columns + firstColumn));
        }
    }

    private Span<float> Line(int plane, int row, int column, int count) =>
        planes.Span.Slice(plane * planeLength + row * pitch + column, count);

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

    /// <summary>With one output, loads are the limit, and mixing the rows would add to them.</summary>
    [MethodImpl(Hot.Loop)]
    private void ConvolveLast(float* source, int length)
    {
        float* target = source + FirstOutput(layers.Length - 1) * planeLength;
        ReadOnlySpan<nint> taps = offsets;
        ReadOnlySpan<float> weights = layers[^1].Weights.AsSpan(0, taps.Length);
        T bias = T.Splat(layers[^1].Weights[^1]);
        for (nint at = 0; at < length; at += 3 * T.Count)
        {
            T a0 = bias, a1 = bias, a2 = bias, b0 = default, b1 = default, b2 = default, c0 = default, c1 = default, c2 = default;
            for (int tap = 0; tap < taps.Length - 2; tap += 3)
            {
                Add(source + at + taps[tap], weights[tap], ref a0, ref a1, ref a2);
                Add(source + at + taps[tap + 1], weights[tap + 1], ref b0, ref b1, ref b2);
                Add(source + at + taps[tap + 2], weights[tap + 2], ref c0, ref c1, ref c2);
            }
            T.Store(target + at, a0 + b0 + c0);
            T.Store(target + at + T.Count, a1 + b1 + c1);
            T.Store(target + at + 2 * T.Count, a2 + b2 + c2);
        }

        [MethodImpl(Hot.Inline)]
        static void Add(float* input, float weight, ref T first, ref T second, ref T third)
        {
            T weights = T.Splat(weight);
            first = T.MultiplyAdd(weights, T.Load(input), first);
            second = T.MultiplyAdd(weights, T.Load(input + T.Count), second);
            third = T.MultiplyAdd(weights, T.Load(input + 2 * T.Count), third);
        }
    }
}
