using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>512 bits: AVX-512.</summary>
internal readonly unsafe struct Floats16(Vector512<float> lanes) : IFloats<Floats16>
{
    public readonly Vector512<float> Lanes = lanes;

    public static int Count => 16;

    private Floats8 Lower => new(Lanes.GetLower());

    private Floats8 Upper => new(Lanes.GetUpper());

    [MethodImpl(Hot.Inline)]
    public static Floats16 operator +(Floats16 a, Floats16 b) => new(a.Lanes + b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 operator -(Floats16 a, Floats16 b) => new(a.Lanes - b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 operator *(Floats16 a, Floats16 b) => new(a.Lanes * b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 operator /(Floats16 a, Floats16 b) => new(a.Lanes / b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 Splat(float value) => new(Vector512.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Load(float* source) => new(Vector512.Load(source));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Expand(ref float* packed, nuint mask, int lane, byte* table)
    {
        // Lanes with no value name one of the upper eight, which the load leaves zero.
        var bytes = Vector128.Load(table + 16 * mask);
        var indices = Avx512F.IsSupported
            ? Avx512F.ConvertToVector512Int32(bytes)
            : Vector512.WidenLower(Vector512.WidenLower(bytes.ToVector256().ToVector512())).AsInt32();
        var values = Permute(new(Vector256.Load(packed).ToVector512()), new(indices.AsSingle()));
        packed += nuint.PopCount(mask);
        return values;
    }

    [MethodImpl(Hot.Inline)]
    public static Floats16 MultiplyAdd(Floats16 a, Floats16 b, Floats16 c) =>
        new(Vector512.MultiplyAddEstimate(a.Lanes, b.Lanes, c.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Min(Floats16 a, Floats16 b) => new(Vector512.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Max(Floats16 a, Floats16 b) => new(Vector512.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Positive(Floats16 a) => new(Vector512.Max(a.Lanes.AsInt32(), Vector512<int>.Zero).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 Fraction(Floats16 a) =>
        Avx512DQ.IsSupported ? new(Avx512DQ.Reduce(a.Lanes, (byte)FloatRoundingMode.ToZero)) : a - FromBits(ToBits(a));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Floor(Floats16 a) => new(Vector512.Floor(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Abs(Floats16 a) => new(Vector512.Abs(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 UpTo(Floats16 a, Floats16 most) =>
        Avx512DQ.IsSupported ? new(Avx512DQ.Range(a.Lanes, most.Lanes, 0b1010)) : Min(Abs(a), most);

    [MethodImpl(Hot.Inline)]
    public static Floats16 IfBelow(Floats16 a, Floats16 b, Floats16 then, Floats16 otherwise) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.Lanes, b.Lanes), then.Lanes, otherwise.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Sqrt(Floats16 a) => new(Vector512.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats16 a) => Vector512.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats16 value) => *(Vector512<float>*)target = value.Lanes;

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats16 value) =>
        *(Vector512<float>*)(target + offset) = value.Lanes + Vector512.Load(target + offset);

    [MethodImpl(Hot.Inline)]
    public static void AddTo(float* target, nint offset, Floats16 a, Floats16 b) =>
        *(Vector512<float>*)(target + offset) = Vector512.MultiplyAddEstimate(a.Lanes, b.Lanes, Vector512.Load(target + offset));

    [MethodImpl(Hot.Inline)]
    public static Floats16 SplatBits(uint bits) => new(Vector512.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 RampBits(uint step) => new((Vector512<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 AddBits(Floats16 a, Floats16 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 MultiplyBits(Floats16 a, Floats16 b) => new((a.Lanes.AsUInt32() * b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 AndBits(Floats16 a, Floats16 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 FromBits(Floats16 a) => new(Vector512.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats16 ShiftBits(Floats16 a, int count) => new((a.Lanes.AsInt32() >>> count).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 ToBits(Floats16 a) => new(Vector512.ConvertToInt32Native(a.Lanes).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 Permute(Floats16 values, Floats16 indices) =>
        new(
            Avx512F.IsSupported
                ? Avx512F.PermuteVar16x32(values.Lanes, indices.Lanes.AsInt32())
                : Vector512.Shuffle(values.Lanes, indices.Lanes.AsInt32() & Vector512.Create(15))
        );

    [MethodImpl(Hot.Inline)]
    public static Floats16 Permute(Floats16 low, Floats16 high, Floats16 indices)
    {
        if (Avx512F.IsSupported)
            return new(Avx512F.PermuteVar16x32x2(low.Lanes, indices.Lanes.AsInt32(), high.Lanes));
        var isHigh = indices.Lanes.AsInt32() << 27 >> 31;
        return new(Vector512.ConditionalSelect(isHigh.AsSingle(), Permute(high, indices).Lanes, Permute(low, indices).Lanes));
    }

    [MethodImpl(Hot.Inline)]
    public static Floats16 Gather(float* source, int* indices) =>
        new(Vector512.Create(Floats8.Gather(source, indices).Lanes, Floats8.Gather(source, indices + 8).Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 LoadFours(float* source, nint stride) =>
        new(Vector512.Create(Floats8.LoadFours(source, stride).Lanes, Floats8.LoadFours(source + 2 * stride, stride).Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 ZipLow(Floats16 a, Floats16 b) =>
        new(
            Avx512F.IsSupported
                ? Avx512F.UnpackLow(a.Lanes, b.Lanes)
                : Vector512.Create(Floats8.ZipLow(a.Lower, b.Lower).Lanes, Floats8.ZipLow(a.Upper, b.Upper).Lanes)
        );

    [MethodImpl(Hot.Inline)]
    public static Floats16 ZipHigh(Floats16 a, Floats16 b) =>
        new(
            Avx512F.IsSupported
                ? Avx512F.UnpackHigh(a.Lanes, b.Lanes)
                : Vector512.Create(Floats8.ZipHigh(a.Lower, b.Lower).Lanes, Floats8.ZipHigh(a.Upper, b.Upper).Lanes)
        );
}
