using System.Runtime.CompilerServices;

namespace Reconstruct.Simd;

/// <summary>The 16 floats of a cache line in one, two or four vectors. The compiler drops the unused ones.</summary>
internal readonly unsafe struct CacheLine<T>
    where T : struct, IFloats<T>
{
    private readonly T a;
    private readonly T b;
    private readonly T c;
    private readonly T d;

    [MethodImpl(Hot.Inline)]
    private CacheLine(T a, T b, T c, T d)
    {
        this.a = a;
        this.b = b;
        this.c = c;
        this.d = d;
    }

    [MethodImpl(Hot.Inline)]
    public static CacheLine<T> Load(float* source) =>
        new(
            T.Load(source),
            T.Count < 16 ? T.Load(source + T.Count) : default,
            T.Count < 8 ? T.Load(source + 8) : default,
            T.Count < 8 ? T.Load(source + 12) : default
        );

    /// <summary>Spreads packed values over the lanes whose bit is set in the mask; the rest are 0.</summary>
    [MethodImpl(Hot.Inline)]
    public static CacheLine<T> Expand(ref float* packed, nuint mask, byte* table) =>
        new(
            T.Expand(ref packed, mask, 0, table),
            T.Count < 16 ? T.Expand(ref packed, mask, T.Count, table) : default,
            T.Count < 8 ? T.Expand(ref packed, mask, 8, table) : default,
            T.Count < 8 ? T.Expand(ref packed, mask, 12, table) : default
        );

    [MethodImpl(Hot.Inline)]
    public float Sum()
    {
        if (T.Count == 16)
            return T.Sum(a);
        return T.Count == 8 ? T.Sum(a + b) : T.Sum(a + b + (c + d));
    }

    [MethodImpl(Hot.Inline)]
    public CacheLine<T> Plus(CacheLine<T> other) =>
        new(
            a + other.a,
            T.Count < 16 ? b + other.b : default,
            T.Count < 8 ? c + other.c : default,
            T.Count < 8 ? d + other.d : default
        );

    /// <summary>This line plus the product of two others, lane by lane.</summary>
    [MethodImpl(Hot.Inline)]
    public CacheLine<T> Plus(CacheLine<T> factors, CacheLine<T> other) =>
        new(
            T.MultiplyAdd(factors.a, other.a, a),
            T.Count < 16 ? T.MultiplyAdd(factors.b, other.b, b) : default,
            T.Count < 8 ? T.MultiplyAdd(factors.c, other.c, c) : default,
            T.Count < 8 ? T.MultiplyAdd(factors.d, other.d, d) : default
        );

    /// <summary>This line plus a multiple of another.</summary>
    [MethodImpl(Hot.Inline)]
    public CacheLine<T> Plus(T factor, CacheLine<T> other) =>
        new(
            T.MultiplyAdd(factor, other.a, a),
            T.Count < 16 ? T.MultiplyAdd(factor, other.b, b) : default,
            T.Count < 8 ? T.MultiplyAdd(factor, other.c, c) : default,
            T.Count < 8 ? T.MultiplyAdd(factor, other.d, d) : default
        );

    [MethodImpl(Hot.Inline)]
    public CacheLine<T> Clamp(T min, T max) =>
        new(
            T.Min(T.Max(a, min), max),
            T.Count < 16 ? T.Min(T.Max(b, min), max) : default,
            T.Count < 8 ? T.Min(T.Max(c, min), max) : default,
            T.Count < 8 ? T.Min(T.Max(d, min), max) : default
        );

    /// <summary>Adds a multiple of this line to the one at target + offset.</summary>
    [MethodImpl(Hot.Inline)]
    public void AddTo(float* target, nint offset, T factor)
    {
        T.AddTo(target, offset, a, factor);
        if (T.Count < 16)
            T.AddTo(target + offset, T.Count, b, factor);
        if (T.Count < 8)
        {
            T.AddTo(target + offset, 8, c, factor);
            T.AddTo(target + offset, 12, d, factor);
        }
    }

    [MethodImpl(Hot.Inline)]
    public void Store(float* target)
    {
        T.Store(target, a);
        if (T.Count < 16)
            T.Store(target + T.Count, b);
        if (T.Count < 8)
        {
            T.Store(target + 8, c);
            T.Store(target + 12, d);
        }
    }
}
