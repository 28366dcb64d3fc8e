using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Regularizers.Learned;
using Reconstruct.Simd;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Regularizers;

[Parallelizable(ParallelScope.All)]
public class NetworkTests
{
    [Test]
    public void ATileMatchesAFloat64Convolution([Values(128, 256, 512)] int bits) => ForAll(6, random =>
        {
            var features = AnyFeatures(random, new Shape(random.Pick(1, 1, 3), random.Next(2, 12), random.Next(2, 40)));
            int[] widths = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => random.Pick(4, 8, 12))];
            int[] inputs = [Features.Planes, .. widths[..^1], widths[^1] + Features.Planes];
            Layer[] layers =
            [
                .. inputs.Zip([.. widths, 1], (from, to) =>
                    new Layer(from, to, random.Next(1, 4), random.Vector(to * (9 * from + 1)).ToSingles())),
            ];
            var shape = features.Shape;
            int slice = random.Next(shape.Slices);
            var output = new float[shape.Length];
            var (rows, columns) = (random.Next(1, shape.Rows + 3), random.Next(1, shape.Columns + 3));
            var kernel = NetworkKernel.Create(layers, rows, columns, (VectorWidth)bits);
            for (int row = 0; row < shape.Rows; row += rows)
            {
                for (int column = 0; column < shape.Columns; column += columns)
                    kernel.Run(features, slice, row, column, output);
            }

            double[] actual = output.Chunk(shape.Rows * shape.Columns).ElementAt(slice).ToDoubles();
            Assert.That(RelativeError(actual, Reference(layers, features, slice)), Is.LessThan(1e-5));
        });

    [Test]
    public void TheResultDoesNotDependOnTheThreads()
    {
        var features = AnyFeatures(new Random(1), new Shape(1, 150, 330));
        float[] Corrections(int threads)
        {
            var output = new float[features.Shape.Length];
            Network.Shipped[0].Apply(features, output, new MatrixOptions { Threads = threads }, default);
            return output;
        }
        Assert.That(Corrections(1), Has.None.Zero);
        Assert.That(Corrections(3).SequenceEqual(Corrections(1)));
    }

    [Test]
    public void EachShippedNetworkSeesElevenPixelsFar()
    {
        float[] terms = new float[Conditions.Count];
        Assert.That(Network.Shipped.Select(net => net.LayersFor(terms).Sum(layer => layer.Dilation)), Is.EqualTo([11, 11, 11]));
    }

    [Test]
    public void TheBlurMatchesAFloat64Sum() => ForAll(8, random =>
        {
            var (slices, rows, columns, reach) = (random.Next(1, 3), random.Next(1, 12), random.Next(1, 30), random.Next(1, 7));
            double[] start = random.Vector(slices * rows * columns);
            var taps = Enumerable.Range(-reach, 2 * reach + 1);
            double Near(int i, int down, int right) =>
                start[
                    (i / (rows * columns) * rows + Math.Clamp(i / columns % rows + down, 0, rows - 1)) * columns
                        + Math.Clamp(i % columns + right, 0, columns - 1)
                ];
            double Weight(int tap) => (reach + 1.0 - Math.Abs(tap)) / taps.Sum(other => reach + 1 - Math.Abs(other));
            var expected = start.Select((_, i) => taps.Sum(y => taps.Sum(x => Weight(y) * Weight(x) * Near(i, y, x))));

            float[] image = start.ToSingles();
            TriangleBlur.Apply(image, new Shape(slices, rows, columns), reach);
            Assert.That(image.ToDoubles(), Is.EqualTo(expected).Within(1e-6));
        });

    [Test]
    public void LayersThatDoNotFitAreRefused()
    {
        Layer[] layers = [new(Features.Planes, 4, 1, new float[4 * 73]), new(4, 1, 1, new float[37])];
        Assert.Throws<ArgumentException>(() => _ = NetworkKernel.Create(layers, 4, 4, Cpu.Widest));
    }

    private static Features AnyFeatures(Random random, Shape shape)
    {
        float[] Image() => random.Vector(shape.Length, 0, 2).ToSingles();
        float[][] beside = shape.Slices > 1 ? [null, null] : [Image(), random.Pick(Image(), null)];
        float min = random.Pick(0, float.NegativeInfinity);
        return new(shape, Image(), Image(), beside, 0.3f, min, new Conditions(1, 1, 1, 1, Neighbours.None));
    }

    /// <summary>Each value is computed from its definition, on an image whose edge is repeated without end.</summary>
    private static double[] Reference(Layer[] layers, Features features, int slice)
    {
        var shape = features.Shape;
        Dictionary<(int, int, int), double[]> known = [];
        return
        [
            .. from y in Enumerable.Range(0, shape.Rows)
            from x in Enumerable.Range(0, shape.Columns)
            select Outputs(layers.Length - 1, y, x)[0],
        ];

        double[] Outputs(int index, int y, int x)
        {
            if (known.TryGetValue((index, y, x), out double[] values))
                return values;
            if (index < 0)
                return known[(index, y, x)] = Planes(y, x);
            var layer = layers[index];
            bool isLast = index == layers.Length - 1;
            values = [.. Enumerable.Range(1, layer.Outputs).Select(output => layer.Weights[output * (layer.Taps + 1) - 1])];
            for (int tap = 0; tap < 9; tap++)
            {
                var (row, column) = (y + layer.Dilation * (tap / 3 - 1), x + layer.Dilation * (tap % 3 - 1));
                double[] inputs = [.. Outputs(index - 1, row, column), .. isLast ? Outputs(-1, row, column) : []];
                for (int i = 0; i < layer.Outputs * layer.Inputs; i++)
                    values[i / layer.Inputs] += layer.Weights[9 * i + i / layer.Inputs + tap] * inputs[i % layer.Inputs];
            }
            return known[(index, y, x)] = isLast ? values : [.. values.Select(value => Math.Max(value, 0))];
        }

        double[] Planes(int y, int x)
        {
            double own = At(features.Image, 0, y, x);
            double Around(float[] image, int far) => (At(image, -far, y, x) + At(image, far, y, x)) / 2 - own;
            double Beside(int far) =>
                shape.Slices > 1 ? Around(features.Swept, far) : At(features.Beside[far - 1] ?? features.Image, 0, y, x) - own;
            double[] differences =
            [
                At(features.Image, 0, y, x + 1) - own,
                At(features.Image, 0, y + 1, x) - own,
                At(features.Swept, 0, y, x) - own,
                Math.Max(features.Noise - (own - features.Min) / 3, 0),
                Around(features.Image, 1),
                Around(features.Image, 2),
                Beside(1),
                Beside(2),
            ];
            return [.. differences.Select(difference => difference / features.Noise)];
        }

        double At(float[] image, int up, int y, int x) =>
            image[
                (Math.Clamp(slice + up, 0, shape.Slices - 1) * shape.Rows + Math.Clamp(y, 0, shape.Rows - 1)) * shape.Columns
                    + Math.Clamp(x, 0, shape.Columns - 1)
            ];
    }
}
