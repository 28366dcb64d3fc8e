using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Reconstruct.Simd;

/// <summary>128 bits: NEON on Arm, SSE on x86.</summary>
internal readonly unsafe struct Floats4(Vector128<float> lanes) : IFloats<Floats4>
{
    public readonly Vector128<float> Lanes = lanes;

    public static int Count => 4;

    [MethodImpl(Hot.Inline)]
    public static Floats4 operator +(Floats4 a, Floats4 b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 operator -(Floats4 a, Floats4 b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 operator *(Floats4 a, Floats4 b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 operator /(Floats4 a, Floats4 b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 Splat(float value) => new(Vector128.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Load(float* source) => new(Vector128.Load(source));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Expand(ref float* packed, ushort* mask, int lane, byte* shuffles)
    {
        uint bits = ((byte*)mask)[lane / 8];
        var values = Vector128.ShuffleNative(
            Vector128.Load((byte*)packed),
            Vector128.Load(shuffles + (nuint)bits * 32 + lane % 8 * 4)
        );
        if (lane % 8 != 0)
            packed += (uint)BitOperations.PopCount(bits);
        return new(values.AsSingle());
    }

    [MethodImpl(Hot.Inline)]
    public static Floats4 MultiplyAdd(Floats4 a, Floats4 b, Floats4 c) =>
        new(Vector128.MultiplyAddEstimate(a.Lanes, b.Lanes, c.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Min(Floats4 a, Floats4 b) => new(Vector128.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Max(Floats4 a, Floats4 b) => new(Vector128.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Sqrt(Floats4 a) => new(Vector128.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats4 a) => Vector128.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats4 value) => value.Lanes.Store(target);

    [MethodImpl(Hot.Inline)]
    public static Floats4 SplatBits(uint bits) => new(Vector128.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 RampBits(uint step) => new((Vector128<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 AddBits(Floats4 a, Floats4 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 AndBits(Floats4 a, Floats4 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 FromBits(Floats4 a) => new(Vector128.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Select(Floats4 values, Floats4 positions) =>
        new(Vector128.ShuffleNative(values.Lanes, positions.Lanes.AsInt32() >>> 30));
}
