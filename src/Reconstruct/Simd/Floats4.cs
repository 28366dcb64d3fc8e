using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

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
    public static Floats4 Expand(ref float* packed, nuint mask, int lane, byte* table)
    {
        nuint bits = lane < 8 ? (byte)mask : mask >> 8;
        var values = Vector128.ShuffleNative(
            Vector128.Load((byte*)packed),
            Vector128.Load(table + bits * 32 + lane % 8 * 4)
        );
        if (lane % 8 != 0)
            packed += nuint.PopCount(bits);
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
    public static Floats4 Positive(Floats4 a) => new(Vector128.Max(a.Lanes.AsInt32(), Vector128<int>.Zero).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 Fraction(Floats4 a) => a - FromBits(ToBits(a));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Floor(Floats4 a) => new(Vector128.Floor(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Abs(Floats4 a) => new(Vector128.Abs(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 UpTo(Floats4 a, Floats4 most) => Min(Abs(a), most);

    [MethodImpl(Hot.Inline)]
    public static Floats4 IfBelow(Floats4 a, Floats4 b, Floats4 then, Floats4 otherwise) =>
        new(Vector128.ConditionalSelect(Vector128.LessThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Sqrt(Floats4 a) => new(Vector128.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats4 a) => Vector128.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats4 value) => *(Vector128<float>*)target = value.Lanes;

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats4 value) =>
        *(Vector128<float>*)(target + offset) = value.Lanes + Vector128.Load(target + offset);

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats4 a, Floats4 b) =>
        *(Vector128<float>*)(target + offset) = Vector128.MultiplyAddEstimate(a.Lanes, b.Lanes, Vector128.Load(target + offset));

    [MethodImpl(Hot.Inline)]
    public static Floats4 SplatBits(uint bits) => new(Vector128.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 RampBits(uint step) => new((Vector128<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 AddBits(Floats4 a, Floats4 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 MultiplyBits(Floats4 a, Floats4 b) => new((a.Lanes.AsUInt32() * b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 AndBits(Floats4 a, Floats4 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats4 FromBits(Floats4 a) => new(Vector128.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats4 ShiftBits(Floats4 a, int count) => new((a.Lanes.AsInt32() >>> count).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 ToBits(Floats4 a) => new(Vector128.ConvertToInt32Native(a.Lanes).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats4 Permute(Floats4 values, Floats4 indices) =>
        new(Vector128.ShuffleNative(values.Lanes, indices.Lanes.AsInt32() & Vector128.Create(3)));

    [MethodImpl(Hot.Inline)]
    public static Floats4 Permute(Floats4 low, Floats4 high, Floats4 indices)
    {
        var isHigh = indices.Lanes.AsInt32() << 29;
        var (a, b) = (Permute(low, indices).Lanes, Permute(high, indices).Lanes);
        return new(
            Sse41.IsSupported
                ? Sse41.BlendVariable(a, b, isHigh.AsSingle())
                : Vector128.ConditionalSelect((isHigh >> 31).AsSingle(), b, a)
        );
    }

    [MethodImpl(Hot.Inline)]
    public static Floats4 Gather(float* source, int* indices) =>
        new(Vector128.Create(source[indices[0]], source[indices[1]], source[indices[2]], source[indices[3]]));

    [MethodImpl(Hot.Inline)]
    public static Floats4 LoadFours(float* source, nint stride) => Load(source);

    [MethodImpl(Hot.Inline)]
    public static Floats4 ZipLow(Floats4 a, Floats4 b)
    {
        if (AdvSimd.Arm64.IsSupported)
            return new(AdvSimd.Arm64.ZipLow(a.Lanes, b.Lanes));
        var (x, y) = (a.Lanes, b.Lanes);
        return new(Sse.IsSupported ? Sse.UnpackLow(x, y) : Vector128.Create(x[0], y[0], x[1], y[1]));
    }

    [MethodImpl(Hot.Inline)]
    public static Floats4 ZipHigh(Floats4 a, Floats4 b)
    {
        if (AdvSimd.Arm64.IsSupported)
            return new(AdvSimd.Arm64.ZipHigh(a.Lanes, b.Lanes));
        var (x, y) = (a.Lanes, b.Lanes);
        return new(Sse.IsSupported ? Sse.UnpackHigh(x, y) : Vector128.Create(x[2], y[2], x[3], y[3]));
    }
}
