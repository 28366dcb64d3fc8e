namespace Reconstruct.Simd;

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

    /// <summary>Spreads packed values over one vector's lanes of a tile, where its mask is set; the other lanes are 0.</summary>
    /// <param name="packed">Moves past the values taken. Four are read for each half of the tile, however few it has.</param>
    /// <param name="mask">
    /// A bit for each of 16 lanes, with at most four set in each byte. Two bytes after it are read too.
    /// </param>
    /// <param name="lane">The first of the lanes to fill; a constant.</param>
    /// <param name="shuffles">For each byte of a mask, the 32-byte shuffle that spreads four values over eight lanes.</param>
    static abstract TSelf Expand(ref float* packed, ushort* mask, int lane, byte* shuffles);

    /// <summary>a·b + c, fused where the CPU can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Max(TSelf a, TSelf b);

    static abstract TSelf Sqrt(TSelf a);

    static abstract float Sum(TSelf a);

    static abstract void Store(float* target, TSelf value);

    /// <summary>The same 32 bits in each lane. This and the next few members treat lanes as integers that wrap around.</summary>
    static abstract TSelf SplatBits(uint bits);

    /// <summary>The integers 0, step, 2·step and so on.</summary>
    static abstract TSelf RampBits(uint step);

    static abstract TSelf AddBits(TSelf a, TSelf b);

    static abstract TSelf AndBits(TSelf a, TSelf b);

    /// <summary>Signed integers as floats.</summary>
    static abstract TSelf FromBits(TSelf a);

    /// <summary>Gives each lane the value that the top log₂ <see cref="Count"/> bits of its position select.</summary>
    static abstract TSelf Select(TSelf values, TSelf positions);
}
