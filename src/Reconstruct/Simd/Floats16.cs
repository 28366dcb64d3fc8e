using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Reconstruct.Simd;

/// <summary>512 bits: AVX-512.</summary>
internal readonly unsafe struct Floats16(Vector512<float> lanes) : IFloats<Floats16>
{
    public readonly Vector512<float> Lanes = lanes;

    public static int Count => 16;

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
    public static Floats16 Expand(ref float* packed, ushort* mask, int lane, byte* shuffles)
    {
        if (!Avx512F.IsSupported)
        {
            return new(
                Vector512.Create(
                    Floats8.Expand(ref packed, mask, 0, shuffles).Lanes,
                    Floats8.Expand(ref packed, mask, 8, shuffles).Lanes
                )
            );
        }

        // .NET cannot move an integer into a mask register, so each lane shifts its own bit into the sign.
        var shifts = Vector512.Create(31u, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16);
        var lanes = Avx512F.ShiftLeftLogicalVariable(Vector512.Create(*(uint*)mask), shifts);
        var values = Avx512F.Expand(Vector512<float>.Zero, lanes.AsSingle(), Vector256.Load(packed).ToVector512Unsafe());
        packed += (uint)BitOperations.PopCount(*mask);
        return new(values);
    }

    [MethodImpl(Hot.Inline)]
    public static Floats16 MultiplyAdd(Floats16 a, Floats16 b, Floats16 c) =>
        new(Vector512.MultiplyAddEstimate(a.Lanes, b.Lanes, c.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Min(Floats16 a, Floats16 b) => new(Vector512.MinNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Max(Floats16 a, Floats16 b) => new(Vector512.MaxNative(a.Lanes, b.Lanes));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Sqrt(Floats16 a) => new(Vector512.Sqrt(a.Lanes));

    [MethodImpl(Hot.Inline)]
    public static float Sum(Floats16 a) => Vector512.Sum(a.Lanes);

    [MethodImpl(Hot.Inline)]
    public static void Store(float* target, Floats16 value) => value.Lanes.Store(target);

    [MethodImpl(Hot.Inline)]
    public static Floats16 SplatBits(uint bits) => new(Vector512.Create(bits).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 RampBits(uint step) => new((Vector512<uint>.Indices * step).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 AddBits(Floats16 a, Floats16 b) => new((a.Lanes.AsUInt32() + b.Lanes.AsUInt32()).AsSingle());

    [MethodImpl(Hot.Inline)]
    public static Floats16 AndBits(Floats16 a, Floats16 b) => new(a.Lanes & b.Lanes);

    [MethodImpl(Hot.Inline)]
    public static Floats16 FromBits(Floats16 a) => new(Vector512.ConvertToSingle(a.Lanes.AsInt32()));

    [MethodImpl(Hot.Inline)]
    public static Floats16 Select(Floats16 values, Floats16 positions)
    {
        var indices = positions.Lanes.AsInt32() >>> 28;
        return new(
            Avx512F.IsSupported ? Avx512F.PermuteVar16x32(values.Lanes, indices) : Vector512.Shuffle(values.Lanes, indices)
        );
    }
}
