using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using Reconstruct.Geometry;
using Reconstruct.IO;
using Reconstruct.Phantoms;
using Reconstruct.Preprocessing.Filters;
using Reconstruct.Tests.Cli;
using static Reconstruct.Tests.Seeded;

namespace Reconstruct.Tests.Preprocessing;

[Parallelizable(ParallelScope.All)]
public class PhaseRetrievalTests
{
    private const int Size = 96;
    private const int Views = 120;
    private const double Ratio = 300;

    // In millimetres, and 1/mm.
    private const double Wavelength = 1.239842e-6 / 20;
    private const double CellSize = 0.002;
    private const double Distance = 20;
    private const float Attenuation = 0.25f;

    private const string Options = "--paganin 300 --energy 20 --propagation 20 --cell-size 0.002";

    [Test]
    public void FresnelFringesReconstructToTheAttenuation([Values(1, 32)] int rows)
    {
        using var shell = new Shell();
        var phantom = Scenes.Shapes(
            rows == 1 ? "ellipse 1 0.05 0 0.6 0.5 20" : "ellipsoid 1 0.05 0 0 0.6 0.5 0.25 20",
            rows == 1 ? "ellipse -1 0.2 0.1 0.12 0.12 0" : "ellipsoid -1 0.2 0.1 0 0.12 0.12 0.1 0",
            rows == 1 ? "ellipse 1 -0.2 -0.1 0.1 0.15 0" : "ellipsoid 1 -0.2 -0.1 0.03 0.1 0.15 0.1 0"
        );
        var volume = new VolumeGrid(new ImageGrid(Size, CellSize), rows);
        ArrayFile.Write(shell["s.npy"], Propagated(phantom, volume), Views, rows, Size);
        double[] truth = [.. phantom.Render(volume).Select(value => (double)Attenuation * value)];

        Assert.That(shell.Run($"run @s.npy {Options} --out @r"), Does.Not.Contain("warning"));
        double error = RelativeError(shell.Values("r/image.tif"), truth);
        TestContext.Out.WriteLine($"Relative RMS error: {error}");
        Assert.That(error, Is.LessThan(0.15));
        shell.Run("run @s.npy --input-kind transmission --cell-size 0.002 --check off --out @raw");
        Assert.That(RelativeError(shell.Values("raw/image.tif"), truth), Is.GreaterThan(0.5));
    }

    [Test]
    public void TheFilterMatchesAPlainFourierTransform() =>
        ForAll(8, random =>
        {
            var (rows, cells, width) = (random.Next(1, 40), random.Next(8, 40), random.Between(0.5, 3));
            float[][] sums = [.. Enumerable.Range(0, rows).Select(_ => random.Vector(cells).Select(x => 0.2 * x).ToSingles())];
            int[] all = [.. Enumerable.Range(0, rows)];
            var filtered = new PhaseRetrieval(width, rows, cells).Apply(new Band(all, sums), all);

            // The edges' readings are repeated far beyond the detector.
            const int Side = 128;
            const int Margin = 44;
            var plane = new Complex[Side * Side];
            for (int i = 0; i < plane.Length; i++)
            {
                plane[i] = Math.Exp(
                    -sums[Math.Clamp(i / Side - Margin, 0, rows - 1)][Math.Clamp(i % Side - Margin, 0, cells - 1)]
                );
            }

            Filter(plane, Side, squared => 1 / (1 + width * width * Math.Tau * Math.Tau * squared));
            var expected = all.SelectMany(row => plane.Skip((row + Margin) * Side + Margin).Take(cells));
            Assert.That(
                filtered.Sinograms.SelectMany(row => row).ToArray(),
                Is.EqualTo(expected.Select(value => -Math.Log(value.Real)).ToSingles()).Within(5e-4)
            );
        });

    [TestCase("--paganin 300 --cell-size 0.002", "--energy")]
    [TestCase("--paganin 300 --energy 20 --propagation 20", "--cell-size")]
    [TestCase("--energy 20", "--paganin")]
    [TestCase("--paganin -1 --energy 20 --propagation 20 --cell-size 0.002", "-1")]
    public void WhatIsMissingIsNamed(string options, string message)
    {
        using var shell = new Shell();
        ArrayFile.Write(
            shell["s.npy"],
            Array.ConvertAll(Scenes.Head(Scenes.Parallel(20, 32)), sum => MathF.Exp(-sum / 10)),
            20,
            32
        );
        Assert.That(shell.Refusal($"run @s.npy {options} --out @r"), Does.Contain(message));
    }

    /// <summary>The intensity at the detector, from the wave behind the object on cells of half the size, with noise.</summary>
    private static float[] Propagated(Phantom phantom, VolumeGrid volume)
    {
        const int Fine = 2;
        int rows = volume.Slices == 1 ? 1 : Fine * volume.Slices;
        var intensity = new float[Views * volume.Slices * Size];
        foreach (var (view, angle) in ScanGeometry.EvenAngles(Views).Index())
        {
            var detector = new Detector(Fine * Size, CellSize / Fine);
            float[] sums =
                rows == 1
                    ? phantom.RaySums(new ScanGeometry([angle], detector), volume.Plane)
                    : phantom.RaySums(
                        new ConeGeometry(new ScanGeometry([angle], detector, new PointSource(1e4, 1e4)), rows),
                        volume
                    );
            var wave = Array.ConvertAll(sums, sum => Complex.Exp(-Attenuation * sum / 2 * new Complex(1, Ratio)));
            double fresnel = Math.PI * Wavelength * Distance / Math.Pow(CellSize / Fine, 2);
            Filter(wave, Fine * Size, squared => Complex.FromPolarCoordinates(1, -fresnel * squared));
            for (int i = 0; i < wave.Length; i++)
            {
                int ray = (view * volume.Slices + i / (Fine * Size) / Fine) * Size + i % (Fine * Size) / Fine;
                intensity[ray] += (float)Math.Pow(wave[i].Magnitude, 2) / (rows == 1 ? Fine : Fine * Fine);
            }
        }
        return Noise.Gaussian(0.002).AddTo(intensity);
    }

    /// <summary>Multiplies a plane's spectrum by a function of the squared frequency, in cycles for each cell.</summary>
    private static void Filter(Complex[] plane, int columns, Func<double, Complex> gain)
    {
        int rows = plane.Length / columns;
        Transform(Fourier.Forward);
        for (int i = 0; i < plane.Length; i++)
            plane[i] *= gain(Squared(i / columns, rows) + Squared(i % columns, columns));
        Transform(Fourier.Inverse);

        static double Squared(int index, int count) => Math.Pow((double)Math.Min(index, count - index) / count, 2);

        void Transform(Action<Complex[]> line)
        {
            foreach (var (lines, step, count, stride) in new[] { (rows, columns, columns, 1), (columns, 1, rows, columns) })
            {
                for (int first = 0; first < lines * step; first += step)
                {
                    Complex[] values = [.. Enumerable.Range(0, count).Select(k => plane[first + k * stride])];
                    line(values);
                    for (int k = 0; k < count; k++)
                        plane[first + k * stride] = values[k];
                }
            }
        }
    }
}
