using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>256 bits: AVX2.</summary>
internal readonly unsafe struct Floats8(Vector256<float> lanes) : IFloats<Floats8>
{
    public readonly Vector256<float> Lanes = lanes;

    public static int Count => 8;

    [MethodImpl(Hot.Inline)]
    public static Floats8 operator +(Floats8 a, Floats8 b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 operator -(Floats8 a, Floats8 b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 operator *(Floats8 a, Floats8 b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 operator /(Floats8 a, Floats8 b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 Splat(float value) => new(Vector256.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Load(float* source) => new(Vector256.Load(source));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Expand(ref float* packed, ushort* mask, int lane, byte* shuffles)
    {
        if (!Avx2.IsSupported)
        {
            return new(
                Vector256.Create(
                    Floats4.Expand(ref packed, mask, lane, shuffles).Lanes,
                    Floats4.Expand(ref packed, mask, lane + 4, shuffles).Lanes
                )
            );
        }

        // An in-lane byte shuffle also zeroes the unused lanes, and costs a fraction of a cross-lane permute on Zen.
        uint bits = ((byte*)mask)[lane / 8];
        var values = Avx2.Shuffle(Avx2.BroadcastVector128ToVector256((byte*)packed), Vector256.Load(shuffles + (nuint)bits * 32));
        packed += (uint)BitOperations.PopCount(bits);
        return new(values.AsSingle());
    }

    [MethodImpl(Hot.Inline)]
    public static Floats8 MultiplyAdd(Floats8 a, Floats8 b, Floats8 c) =>
        new(Vector256.MultiplyAddEstimate(a.Lanes, b.Lanes, c.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Min(Floats8 a, Floats8 b) => new(Vector256.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Max(Floats8 a, Floats8 b) => new(Vector256.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Sqrt(Floats8 a) => new(Vector256.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats8 a) => Vector256.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats8 value) => value.Lanes.Store(target);

    [MethodImpl(Hot.Inline)]
    public static Floats8 SplatBits(uint bits) => new(Vector256.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 RampBits(uint step) => new((Vector256<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 AddBits(Floats8 a, Floats8 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 AndBits(Floats8 a, Floats8 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 FromBits(Floats8 a) => new(Vector256.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Select(Floats8 values, Floats8 positions)
    {
        var indices = positions.Lanes.AsInt32() >>> 29;
        return new(Avx2.IsSupported ? Avx2.PermuteVar8x32(values.Lanes, indices) : Vector256.Shuffle(values.Lanes, indices));
    }
}
