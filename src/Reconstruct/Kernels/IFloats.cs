namespace Reconstruct.Kernels;

/// <summary>A vector of floats. Each kernel is written once against this and compiled for each width.</summary>
internal unsafe interface IFloats<TSelf>
    where TSelf : struct, IFloats<TSelf>
{
    static abstract int Count { get; }

    static abstract TSelf operator +(TSelf a, TSelf b);

    static abstract TSelf operator -(TSelf a, TSelf b);

    static abstract TSelf operator *(TSelf a, TSelf b);

    static abstract TSelf operator /(TSelf a, TSelf b);

    static abstract TSelf Splat(float value);

    static abstract TSelf Load(float* source);

    /// <summary>Spreads packed values over the lanes whose bit is set in <paramref name="mask"/>; the rest are 0.</summary>
    /// <remarks>Reads up to <see cref="Count"/> values, however few bits are set.</remarks>
    static abstract TSelf Expand(float* packed, uint mask, byte* shuffles);

    /// <summary>a·b + c, fused where the CPU can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Max(TSelf a, TSelf b);

    static abstract TSelf Sqrt(TSelf a);

    static abstract float Sum(TSelf a);

    static abstract void Store(float* target, TSelf value);
}
