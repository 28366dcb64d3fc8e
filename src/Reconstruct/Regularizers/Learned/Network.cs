using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using Reconstruct.Projectors;
using Reconstruct.Threading;

namespace Reconstruct.Regularizers.Learned;

/// <summary>A 3 × 3 convolution.</summary>
/// <param name="Inputs">The planes that it reads.</param>
/// <param name="Outputs">The planes that it writes.</param>
/// <param name="Dilation">The distance between its taps.</param>
/// <param name="Weights">For each output, its weights as [input, row, column] and then its bias.</param>
internal sealed record Layer(int Inputs, int Outputs, int Dilation, float[] Weights)
{
    public int Taps => 9 * Inputs;
}

/// <summary>
/// A chain of convolutions with ReLU between them. The last has one output, and reads the <see cref="Features"/> again after the
/// planes of the one before.
/// </summary>
/// <param name="hidden">The first layer of a perceptron that turns the <see cref="Conditions"/> into shares.</param>
/// <param name="shares">Its second layer.</param>
/// <param name="variants">For each layer, some sets of weights: the first counts whole, and each other by its share.</param>
internal sealed class Network(float[] hidden, float[] shares, Layer[][] variants) : ILearnedStep
{
    // The pixels that are computed together. Their planes stay in the cache, and little is computed twice around them.
    private const int TileRows = 64;
    private const int TileColumns = 256;

    /// <summary>In the order that they are applied. docs/quality.md says how they were made.</summary>
    public static IReadOnlyList<Network> Shipped => field ??= [.. ReadResources()];

    /// <summary>
    /// Reads what network.py writes: the number of arrays, and for each its dilation and its three lengths, as int32, and then
    /// its values, as float16. All are little-endian. The perceptron's two come first.
    /// </summary>
    public static Network Read(Stream stream)
    {
        using var reader = new BinaryReader(stream);
        var arrays = new Layer[reader.ReadInt32()][];
        foreach (ref var array in arrays.AsSpan())
        {
            int dilation = reader.ReadInt32();
            array = new Layer[reader.ReadInt32()];
            var (outputs, length) = (reader.ReadInt32(), reader.ReadInt32());
            foreach (ref var variant in array.AsSpan())
            {
                var stored = new Half[outputs * length];
                stream.ReadExactly(MemoryMarshal.AsBytes(stored.AsSpan()));
                variant = new Layer(length / 9, outputs, dilation, Array.ConvertAll(stored, weight => (float)weight));
            }
        }
        return new Network(arrays[0][0].Weights, arrays[1][0].Weights, arrays[2..]);
    }

    /// <summary>The layers for one problem.</summary>
    public Layer[] LayersFor(float[] terms)
    {
        float[] factors = [1, .. Multiply(shares, Array.ConvertAll(Multiply(hidden, terms), MathF.Tanh))];
        return Array.ConvertAll(variants, layer =>
        {
            var weights = new float[layer[0].Weights.Length];
            foreach (var (variant, factor) in layer.Zip(factors))
                TensorPrimitives.MultiplyAdd(variant.Weights, factor, weights, weights);
            return layer[0] with { Weights = weights };
        });

        // Each row ends with its bias.
        static float[] Multiply(float[] matrix, float[] x) =>
            [.. matrix.Chunk(x.Length + 1).Select(row => TensorPrimitives.Dot(row.AsSpan(..^1), x) + row[^1])];
    }

    /// <remarks>The tiles follow from the shape alone, so the result does not depend on the threads.</remarks>
    public void Apply(Features features, float[] correction, MatrixOptions execution, CancellationToken cancellation)
    {
        var layers = LayersFor(features.Terms);
        var shape = features.Shape;
        var (down, rows) = Divide(shape.Rows, TileRows);
        var (across, columns) = Divide(shape.Columns, TileColumns);
        int tiles = shape.Slices * down * across;
        var team = new ThreadTeam(Math.Min(tiles, Math.Min(execution.ThreadsPerSweep, Environment.ProcessorCount)));
        int next = -1;
        team.Run(_ =>
        {
            NetworkKernel? kernel = null;
            for (int tile; (tile = Interlocked.Increment(ref next)) < tiles && !cancellation.IsCancellationRequested;)
            {
                kernel ??= NetworkKernel.Create(layers, rows, columns, execution.VectorWidth);
                kernel.Run(features, tile / (down * across), tile / across % down * rows, tile % across * columns, correction);
            }
        });
        cancellation.ThrowIfCancellationRequested();
    }

    /// <summary>Cuts a length into equal parts of about a size.</summary>
    private static (int Parts, int Size) Divide(int length, int size)
    {
        int parts = Math.Max((length + size * 3 / 4) / size, 1);
        int each = (length + parts - 1) / parts;
        return ((length + each - 1) / each, each);
    }

    private static IEnumerable<Network> ReadResources()
    {
        for (int step = 1; typeof(Network).Assembly.GetManifestResourceStream($"networks/step-{step}.bin") is { } stream; step++)
            yield return Read(stream);
    }
}
