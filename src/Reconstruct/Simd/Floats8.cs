using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>256 bits: AVX2.</summary>
internal readonly unsafe struct Floats8(Vector256<float> lanes) : IFloats<Floats8>
{
    public readonly Vector256<float> Lanes = lanes;

    public static int Count => 8;

    private Floats4 Lower => new(Lanes.GetLower());

    private Floats4 Upper => new(Lanes.GetUpper());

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
    public static Floats8 Expand(ref float* packed, nuint mask, int lane, byte* table)
    {
        if (!Avx2.IsSupported)
        {
            return new(
                Vector256.Create(
                    Floats4.Expand(ref packed, mask, lane, table).Lanes,
                    Floats4.Expand(ref packed, mask, lane + 4, table).Lanes
                )
            );
        }

        // An in-lane byte shuffle also zeroes the unused lanes, and costs a fraction of a cross-lane permute on Zen.
        nuint bits = lane < 8 ? (byte)mask : mask >> 8;
        var values = Avx2.Shuffle(Avx2.BroadcastVector128ToVector256((byte*)packed), *(Vector256<byte>*)(table + bits * 32));
        packed += nuint.PopCount(bits);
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
    public static Floats8 Positive(Floats8 a) => new(Vector256.Max(a.Lanes.AsInt32(), Vector256<int>.Zero).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 Fraction(Floats8 a) => a - FromBits(ToBits(a));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Floor(Floats8 a) => new(Vector256.Floor(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Abs(Floats8 a) => new(Vector256.Abs(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 UpTo(Floats8 a, Floats8 most) => Min(Abs(a), most);

    [MethodImpl(Hot.Inline)]
    public static Floats8 IfBelow(Floats8 a, Floats8 b, Floats8 then, Floats8 otherwise) =>
        new(Vector256.ConditionalSelect(Vector256.LessThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 Sqrt(Floats8 a) => new(Vector256.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats8 a) => Vector256.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats8 value) => *(Vector256<float>*)target = value.Lanes;

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats8 value) =>
        *(Vector256<float>*)(target + offset) = value.Lanes + Vector256.Load(target + offset);

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats8 a, Floats8 b) =>
        *(Vector256<float>*)(target + offset) = Vector256.MultiplyAddEstimate(a.Lanes, b.Lanes, Vector256.Load(target + offset));

    [MethodImpl(Hot.Inline)]
    public static Floats8 SplatBits(uint bits) => new(Vector256.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 RampBits(uint step) => new((Vector256<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 AddBits(Floats8 a, Floats8 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 MultiplyBits(Floats8 a, Floats8 b) => new((a.Lanes.AsUInt32() * b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 AndBits(Floats8 a, Floats8 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats8 FromBits(Floats8 a) => new(Vector256.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats8 ShiftBits(Floats8 a, int count) => new((a.Lanes.AsInt32() >>> count).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 ToBits(Floats8 a) => new(Vector256.ConvertToInt32Native(a.Lanes).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats8 Permute(Floats8 values, Floats8 indices) =>
        new(
            Avx2.IsSupported
                ? Avx2.PermuteVar8x32(values.Lanes, indices.Lanes.AsInt32())
                : Vector256.Shuffle(values.Lanes, indices.Lanes.AsInt32() & Vector256.Create(7))
        );

    [MethodImpl(Hot.Inline)]
    public static Floats8 Permute(Floats8 low, Floats8 high, Floats8 indices)
    {
        var isHigh = indices.Lanes.AsInt32() << 28;
        var (a, b) = (Permute(low, indices).Lanes, Permute(high, indices).Lanes);
        return new(
            Avx.IsSupported
                ? Avx.BlendVariable(a, b, isHigh.AsSingle())
                : Vector256.ConditionalSelect((isHigh >> 31).AsSingle(), b, a)
        );
    }

    [MethodImpl(Hot.Inline)]
    public static Floats8 Gather(float* source, int* indices) =>
        new(Vector256.Create(Floats4.Gather(source, indices).Lanes, Floats4.Gather(source, indices + 4).Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 LoadFours(float* source, nint stride) =>
        new(Vector256.Create(Floats4.LoadFours(source, stride).Lanes, Floats4.LoadFours(source + stride, stride).Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats8 ZipLow(Floats8 a, Floats8 b) =>
        new(
            Avx.IsSupported
                ? Avx.UnpackLow(a.Lanes, b.Lanes)
                : Vector256.Create(Floats4.ZipLow(a.Lower, b.Lower).Lanes, Floats4.ZipLow(a.Upper, b.Upper).Lanes)
        );

    [MethodImpl(Hot.Inline)]
    public static Floats8 ZipHigh(Floats8 a, Floats8 b) =>
        new(
            Avx.IsSupported
                ? Avx.UnpackHigh(a.Lanes, b.Lanes)
                : Vector256.Create(Floats4.ZipHigh(a.Lower, b.Lower).Lanes, Floats4.ZipHigh(a.Upper, b.Upper).Lanes)
        );
}
