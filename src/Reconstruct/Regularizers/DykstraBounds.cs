using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers;

/// <summary>
/// Bounds as in Dykstra's method: what a clamp has moved a pixel by is given back before the next one. A plain clamp
/// would keep every upward swing of the noise and none of the downward ones, and so lift the air.
/// </summary>
internal sealed class DykstraBounds(int length, Interval range, bool[]? support)
{
    // The most that Separate moves a pixel, as a share of its distance from the middle of the range.
    private const double MostSeparation = 0.5;

    /// <summary>What the last clamp added to each pixel.</summary>
    public float[] Moves { get; } = new float[length];

    /// <summary>Scales what the last clamp added to each pixel, and adds it to the image.</summary>
    [MethodImpl(Hot.Loop)]
    public void Repeat(float[] image, float scale)
    {
        Span<Vector<float>> values = MemoryMarshal.Cast<float, Vector<float>>(image.AsSpan());
        Span<Vector<float>> moves = MemoryMarshal.Cast<float, Vector<float>>(Moves.AsSpan());
        for (int i = 0; i < values.Length; i++)
            values[i] += moves[i] *= scale;
        for (int i = values.Length * Vector<float>.Count; i < length; i++)
            image[i] += Moves[i] *= scale;
    }

    /// <summary>
    /// A gradient step on the concave penalty (x − min)·(max − x), which draws each pixel toward the nearer bound.
    /// </summary>
    public void Separate(float[] image, double strength)
    {
        var (min, max) = range;
        float middle = (min + max) / 2;
        float factor = (float)Math.Min(strength / (max - min), MostSeparation);
        foreach (ref float value in image.AsSpan())
            value += factor * (float.ClampNative(value, min, max) - middle);
    }

    [MethodImpl(Hot.Loop)]
    public void Enforce(float[] image)
    {
        Span<Vector<float>> values = MemoryMarshal.Cast<float, Vector<float>>(image.AsSpan(0, support is null ? length : 0));
        Span<Vector<float>> moves = MemoryMarshal.Cast<float, Vector<float>>(Moves.AsSpan());
        Vector<float> min = new(range.Min);
        Vector<float> max = new(range.Max);
        for (int i = 0; i < values.Length; i++)
        {
            var free = values[i] - moves[i];
            values[i] = Vector.MinNative(Vector.MaxNative(free, min), max);
            moves[i] = values[i] - free;
        }
        for (int i = values.Length * Vector<float>.Count; i < length; i++)
        {
            float free = image[i] - Moves[i];
            image[i] = support?[i] == false ? 0 : float.MinNative(float.MaxNative(free, range.Min), range.Max);
            Moves[i] = image[i] - free;
        }
    }
}
