using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using Reconstruct.Engines.Filtered;
using Reconstruct.Simd;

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
    private readonly float[] response;
    private readonly VectorWidth width;

    public RampFilter(int cells, int margin, FbpFilter filter, VectorWidth width)
    {
        (this.cells, this.width) = (cells, width);
        Margin = margin;
        // The ramp is sampled in space. Sampled in frequency, it would shift the whole image's level.
        var kernel = new Complex[BitOperations.RoundUpToPowerOf2((uint)(2 * (cells + margin) + cells / 2))];
        kernel[0] = 0.25;
        for (int n = 1; n < kernel.Length / 2; n += 2)
            kernel[n] = kernel[^n] = -1 / (Math.PI * Math.PI * n * n);
        Fourier.Forward(kernel, FourierOptions.Matlab);
        response = new float[kernel.Length];
        for (int k = 0; k < response.Length; k++)
            response[k] = (float)(kernel[k].Real * Window(filter, 2.0 * Math.Min(k, kernel.Length - k) / kernel.Length));
    }

    public int Margin { get; }

    /// <summary>The length of a filtered line, whose first cell is at <see cref="Margin"/>.</summary>
    public int Length => cells + 2 * Margin;

    /// <summary>One thread's working space.</summary>
    public LineFilter CreateFilter()
    {
        // An object wider than the detector is faded out, since a step at the edge would leave a bright rim.
        var fade = new float[cells / 4];
        for (int i = 0; i < fade.Length; i++)
            fade[i] = (float)(0.5 + 0.5 * double.CosPi((i + 1.0) / (fade.Length + 1)));
        return width switch
        {
            VectorWidth.Bits512 => new LineFilter<Floats16>(cells, Margin, fade, response),
            VectorWidth.Bits256 => new LineFilter<Floats8>(cells, Margin, fade, response),
            _ => new LineFilter<Floats4>(cells, Margin, fade, response),
        };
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
