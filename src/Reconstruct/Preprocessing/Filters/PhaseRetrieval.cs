using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using MathNet.Numerics.IntegralTransforms;

namespace Reconstruct.Preprocessing.Filters;

/// <summary>
/// Paganin's single-distance phase retrieval. The transmission is divided by 1 + ℓ²k² in Fourier space, where
/// ℓ² = (δ/β)·λ·z/4π, and its logarithm is then the attenuation's ray sum.
/// </summary>
/// <remarks>
/// Each row is transformed along the cells. Across the rows each frequency has a kernel of its own, cut off where it has died
/// away, so a slab needs only the rows near it.
/// </remarks>
internal sealed class PhaseRetrieval : ProjectionFilter
{
    // h·c, in keV·mm.
    private const double PlanckTimesLight = 1.239842e-6;

    // The kernel falls as exp(−r/ℓ), so this many lengths hold all but a thousandth of it.
    private const double LengthsKept = 7;
    private const int LeastReach = 8;

    private readonly int cells;
    private readonly int length;

    // For each distance in rows, the weight of each frequency's real and imaginary part.
    private readonly float[][] weights;

    /// <param name="width">ℓ, in cells.</param>
    /// <param name="rows">The detector's rows.</param>
    /// <param name="cells">Its cells.</param>
    public PhaseRetrieval(double width, int rows, int cells)
    {
        this.cells = cells;
        int tail = (int)Math.Ceiling(Math.Min(LengthsKept * width, 4.0 * Math.Max(rows, cells))) + LeastReach;
        length = (int)BitOperations.RoundUpToPowerOf2((uint)(cells + 2 * tail));
        Reach = Math.Min(tail, rows - 1);
        weights = [.. Enumerable.Range(0, Reach + 1).Select(_ => new float[2 * length])];
        var kernel = new Complex[BitOperations.RoundUpToPowerOf2((uint)(Reach > 0 ? 4 * tail : 2))];
        for (int k = 0; k <= length / 2; k++)
        {
            for (int j = 0; j < kernel.Length; j++)
            {
                kernel[j] =
                    1 / (1 + width * width * (Math.Pow(Frequency(k, length), 2) + Math.Pow(Frequency(j, kernel.Length), 2)));
            }

            double rest = kernel[0].Real;
            Fourier.Inverse(kernel, FourierOptions.Matlab);
            for (int distance = 0; distance <= Reach; distance++)
            {
                // The last weight takes all that lies beyond it, so rows that are alike are filtered exactly.
                double both = distance < Reach ? kernel[distance].Real * (distance > 0 ? 2 : 1) : rest;
                rest -= both;
                weights[distance].AsSpan(2 * k, 2).Fill((float)(both / 2));
                weights[distance].AsSpan(2 * ((length - k) % length), 2).Fill((float)(both / 2));
            }
        }
    }

    public override int Reach { get; }

    /// <summary>ℓ in millimetres, from δ/β, the energy in keV and the distance in millimetres.</summary>
    public static double Width(double ratio, double energy, double distance) =>
        Math.Sqrt(ratio * PlanckTimesLight / energy * distance / (4 * Math.PI));

    public override Band Apply(Band band, int[] wanted)
    {
        int views = band.Sinograms[0].Length / cells;
        var result = new Band(wanted, Array.ConvertAll(wanted, _ => new float[views * cells]));
        var bridged = band.Bridged(cells);
        // The filter is real, so two views go through it as the parts of one complex signal.
        Parallel.For(0, (views + 1) / 2, pair =>
        {
            var (first, second) = (2 * pair * cells, Math.Min(2 * pair + 1, views - 1) * cells);
            var signal = new Complex[length];
            var spectra = new Band(band.Rows, Array.ConvertAll(bridged.Sinograms, sums => Spectrum(sums, first, second, signal)));
            foreach (int row in wanted)
            {
                Filter(spectra, row, signal);
                var (readings, sums) = (band[row], result[row]);
                for (int cell = 0; cell < cells; cell++)
                {
                    sums[second + cell] = Logarithm(signal[cell].Imaginary, readings[second + cell]);
                    sums[first + cell] = Logarithm(signal[cell].Real, readings[first + cell]);
                }
            }
        });
        return result;
    }

    private static double Frequency(int index, int count) => Math.Tau * Math.Min(index, count - index) / count;

    private static float Logarithm(double transmission, float reading)
    {
        if (!float.IsFinite(reading))
            return reading;
        return transmission > 0 ? -MathF.Log((float)transmission) : float.NaN;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProducts(Span<float> totals, float[] factors, float[] above, float[] below)
    {
        var sums = MemoryMarshal.Cast<float, Vector4>(totals);
        var w = MemoryMarshal.Cast<float, Vector4>(factors.AsSpan());
        var a = MemoryMarshal.Cast<float, Vector4>(above.AsSpan());
        var b = MemoryMarshal.Cast<float, Vector4>(below.AsSpan());
        for (int i = 0; i < sums.Length; i++)
            sums[i] += w[i] * (a[i] + b[i]);
    }

    /// <summary>The transform of two views' transmission, with the edge readings repeated beyond the detector.</summary>
    private float[] Spectrum(float[] sums, int first, int second, Complex[] signal)
    {
        for (int cell = 0; cell < cells; cell++)
            signal[cell] = new Complex(MathF.Exp(-sums[first + cell]), MathF.Exp(-sums[second + cell]));
        signal.AsSpan(cells..((cells + length) / 2)).Fill(signal[cells - 1]);
        signal.AsSpan((cells + length) / 2).Fill(signal[0]);
        Fourier.Forward(signal, FourierOptions.Matlab);
        var spectrum = new float[2 * length];
        for (int k = 0; k < length; k++)
            (spectrum[2 * k], spectrum[2 * k + 1]) = ((float)signal[k].Real, (float)signal[k].Imaginary);
        return spectrum;
    }

    private void Filter(Band spectra, int row, Complex[] signal)
    {
        var totals = new float[2 * length];
        for (int distance = 0; distance <= Reach; distance++)
            AddProducts(totals, weights[distance], spectra[row - distance], spectra[row + distance]);
        for (int k = 0; k < length; k++)
            signal[k] = new Complex(totals[2 * k], totals[2 * k + 1]);
        Fourier.Inverse(signal, FourierOptions.Matlab);
    }
}
