using System.Numerics;
using MathNet.Numerics.IntegralTransforms;

namespace Reconstruct.Classical;

/// <summary>The window on the ramp of filtered back-projection, from the sharpest to the smoothest.</summary>
public enum FbpFilter
{
    /// <summary>The ramp alone (Ramachandran and Lakshminarayanan).</summary>
    Ramp,

    /// <summary>The ramp times a sinc.</summary>
    SheppLogan,

    /// <summary>The ramp times a cosine.</summary>
    Cosine,

    /// <summary>The ramp times Hamming's window.</summary>
    Hamming,

    /// <summary>The ramp times Hann's window.</summary>
    Hann,
}

/// <summary>Filters lines of unit cells, and gives the result for a margin beyond each end too.</summary>
internal sealed class RampFilter
{
    private readonly int cells;
    private readonly double[] response;

    public RampFilter(int cells, int margin, FbpFilter filter)
    {
        this.cells = cells;
        Margin = margin;
        // The ramp is sampled in space. Sampled in frequency, it would shift the whole image's level.
        var kernel = new Complex[BitOperations.RoundUpToPowerOf2((uint)(2 * (cells + margin) + cells / 2))];
        kernel[0] = 0.25;
        for (int n = 1; n < kernel.Length / 2; n += 2)
            kernel[n] = kernel[^n] = -1 / (Math.PI * Math.PI * n * n);
        Fourier.Forward(kernel, FourierOptions.Matlab);
        response =
        [
            .. kernel.Select((value, k) => value.Real * Window(filter, 2.0 * Math.Min(k, kernel.Length - k) / kernel.Length)),
        ];
    }

    public int Margin { get; }

    /// <summary>The length of a filtered line, whose first cell is at <see cref="Margin"/>.</summary>
    public int Length => cells + 2 * Margin;

    /// <summary>Filters lines two at a time, as the parts of one complex signal.</summary>
    public void Apply(ReadOnlySpan<float> lines, Span<float> filtered)
    {
        var signal = new Complex[response.Length];
        for (int line = 0, count = lines.Length / cells; line < count; line += 2)
        {
            int other = Math.Min(line + 1, count - 1);
            Array.Clear(signal);
            // An object wider than the detector is faded out, since a step at the edge would leave a bright rim.
            for (int fade = cells / 4, cell = -fade; cell < cells + fade; cell++)
            {
                int nearest = Math.Clamp(cell, 0, cells - 1);
                double share = cell == nearest ? 1 : 0.5 + 0.5 * Math.Cos(Math.PI * (cell - nearest) / (fade + 1));
                signal[(cell + Margin) & (signal.Length - 1)] =
                    share * new Complex(lines[line * cells + nearest], lines[other * cells + nearest]);
            }
            Fourier.Forward(signal, FourierOptions.Matlab);
            for (int k = 0; k < signal.Length; k++)
                signal[k] *= response[k];
            Fourier.Inverse(signal, FourierOptions.Matlab);
            for (int i = 0; i < Length; i++)
            {
                filtered[line * Length + i] = (float)signal[i].Real;
                filtered[other * Length + i] = (float)signal[i].Imaginary;
            }
        }
    }

    /// <summary>At a frequency from 0 to 1, which is Nyquist's.</summary>
    private static double Window(FbpFilter filter, double frequency) =>
        filter switch
        {
            FbpFilter.SheppLogan => MathNet.Numerics.Trig.Sinc(frequency / 2),
            FbpFilter.Cosine => double.CosPi(frequency / 2),
            FbpFilter.Hamming => 0.54 + 0.46 * double.CosPi(frequency),
            FbpFilter.Hann => 0.5 + 0.5 * double.CosPi(frequency),
            _ => 1,
        };
}
