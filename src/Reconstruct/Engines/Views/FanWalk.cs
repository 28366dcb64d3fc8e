using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>The stretch of one ray within a band, as fixed-point offsets into the image.</summary>
/// <remarks>
/// The ray walks down the band, and moves the two neighbours that it interpolates on each line as one 64-bit pair. That
/// needs no gather and no permute. The tiled kernels beat it only from 256 bits to project, and 512 to back-project.
/// </remarks>
internal readonly unsafe struct FanWalk
{
    public readonly int Lines;

    private readonly long start;
    private readonly long step;

    [MethodImpl(Hot.Inline)]
    public FanWalk(in FanRay ray, Band band, int stride)
    {
        int first = Math.Max(ray.FirstLine, band.Start);
        Lines = Math.Min(ray.EndLine, band.End) - first;
        step = ray.Slope + ((long)stride << 32);
        start = ray.Start + first * step;
    }

    [MethodImpl(Hot.Inline)]
    public float Sum(float* image)
    {
        long position = start;
        Vector128<int> shares = Shares(position, step);
        Vector128<int> advance = Advance(step);
        Vector128<float> even = default;
        Vector128<float> odd = default;
        for (int lines = Lines; lines > 0; lines -= 4)
        {
            var pairs = Load(Next(image, ref position, step), Next(image, ref position, step));
            even = Vector128.MultiplyAddEstimate(pairs, Weights(ref shares, advance), even);
            pairs = Load(Next(image, ref position, step), Next(image, ref position, step));
            odd = Vector128.MultiplyAddEstimate(pairs, Weights(ref shares, advance), odd);
        }
        return Vector128.Sum(even + odd) * (float)(2 / FixedPoint.One);
    }

    [MethodImpl(Hot.Inline)]
    public void Add(float* image, float amount)
    {
        long position = start;
        Vector128<int> shares = Shares(position, step);
        Vector128<int> advance = Advance(step);
        var factor = Vector128.Create(amount * (float)(2 / FixedPoint.One));
        for (int lines = Lines; lines > 0; lines -= 4)
        {
            AddTo(Next(image, ref position, step), Next(image, ref position, step), factor, Weights(ref shares, advance));
            AddTo(Next(image, ref position, step), Next(image, ref position, step), factor, Weights(ref shares, advance));
        }
    }

    /// <summary>1 − f and f for two lines in 32-bit fixed point, where overflow does the work of taking the fraction.</summary>
    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Shares(long position, long step) =>
        (Vector128.Create((int)position) + (Vector128.Create((int)step) & Vector128.Create(0, 0, -1, -1)))
        ^ Vector128.Create(-1, 0, -1, 0);

    [MethodImpl(Hot.Inline)]
    private static Vector128<int> Advance(long step) => Vector128.Create((int)step) * Vector128.Create(-2, 2, -2, 2);

    [MethodImpl(Hot.Inline)]
    private static Vector128<float> Weights(ref Vector128<int> shares, Vector128<int> advance)
    {
        var weights = Vector128.ConvertToSingle(shares >>> 1);
        shares += advance;
        return weights;
    }

    [MethodImpl(Hot.Inline)]
    private static float* Next(float* image, ref long position, long step)
    {
        float* pair = image + FixedPoint.Whole(position);
        position += step;
        return pair;
    }

    [MethodImpl(Hot.Inline)]
    private static Vector128<float> Load(float* low, float* high) =>
        Sse2.IsSupported
            ? Sse.LoadHigh(Sse2.LoadScalarVector128((double*)low).AsSingle(), high)
            : Vector128.Create(Vector64.Load(low), Vector64.Load(high));

    [MethodImpl(Hot.Inline)]
    private static void AddTo(float* low, float* high, Vector128<float> factor, Vector128<float> weights)
    {
        var pairs = Vector128.MultiplyAddEstimate(factor, weights, Load(low, high));
        if (Sse.IsSupported)
        {
            Sse.StoreLow(low, pairs);
            Sse.StoreHigh(high, pairs);
        }
        else
        {
            pairs.GetLower().Store(low);
            pairs.GetUpper().Store(high);
        }
    }
}
