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
    /// <param name="mask">A bit for each of 16 lanes, with at most four set in each byte.</param>
    /// <param name="lane">The first of the lanes to fill; a constant.</param>
    /// <param name="table">How to spread the values for each mask.</param>
    static abstract TSelf Expand(ref float* packed, nuint mask, int lane, byte* table);

    /// <summary>a·b + c, fused where the CPU can.</summary>
    static abstract TSelf MultiplyAdd(TSelf a, TSelf b, TSelf c);

    static abstract TSelf Min(TSelf a, TSelf b);

    static abstract TSelf Max(TSelf a, TSelf b);

    /// <summary>max(a, 0), as an integer operation, for which CPUs have more units. A NaN may stay.</summary>
    static abstract TSelf Positive(TSelf a);

    /// <summary>What lies beyond the whole part of numbers from 0 to 2³¹.</summary>
    static abstract TSelf Fraction(TSelf a);

    static abstract TSelf Floor(TSelf a);

    static abstract TSelf Abs(TSelf a);

    /// <summary>min(|a|, most), for a positive most.</summary>
    static abstract TSelf UpTo(TSelf a, TSelf most);

    /// <summary>Takes <paramref name="then"/> in the lanes where a &lt; b.</summary>
    static abstract TSelf IfBelow(TSelf a, TSelf b, TSelf then, TSelf otherwise);

    static abstract TSelf Sqrt(TSelf a);

    static abstract float Sum(TSelf a);

    static abstract void Store(float* target, TSelf value);

    /// <summary>Adds to the floats at target + offset. Unlike a load and a store, it compiles to a memory operand.</summary>
    static abstract void AddTo(float* target, nint offset, TSelf value);

    /// <summary>Adds a·b in the same way.</summary>
    static abstract void AddTo(float* target, nint offset, TSelf a, TSelf b);

    /// <summary>The same 32 bits in each lane. This and the next few members treat lanes as integers that wrap around.</summary>
    static abstract TSelf SplatBits(uint bits);

    /// <summary>The integers 0, step, 2·step and so on.</summary>
    static abstract TSelf RampBits(uint step);

    static abstract TSelf AddBits(TSelf a, TSelf b);

    static abstract TSelf MultiplyBits(TSelf a, TSelf b);

    static abstract TSelf AndBits(TSelf a, TSelf b);

    /// <summary>Shifts right, with zeros from the left.</summary>
    static abstract TSelf ShiftBits(TSelf a, int count);

    /// <summary>Signed integers as floats.</summary>
    static abstract TSelf FromBits(TSelf a);

    /// <summary>Floats as signed integers, rounded toward zero. Beyond their range the result is undefined.</summary>
    static abstract TSelf ToBits(TSelf a);

    /// <summary>Gives each lane the value that its integer index names, modulo <see cref="Count"/>.</summary>
    static abstract TSelf Permute(TSelf values, TSelf indices);

    /// <summary>The same over two vectors, modulo twice <see cref="Count"/>.</summary>
    static abstract TSelf Permute(TSelf low, TSelf high, TSelf indices);

    /// <summary>
    /// Loads each lane from its own place. Separate loads are as quick as the gather instructions, and often quicker.
    /// </summary>
    static abstract TSelf Gather(float* source, int* indices);

    /// <summary>Fills each four lanes from a place that is <paramref name="stride"/> floats after the last.</summary>
    static abstract TSelf LoadFours(float* source, nint stride);

    /// <summary>Within each four lanes: a₀, b₀, a₁, b₁.</summary>
    static abstract TSelf ZipLow(TSelf a, TSelf b);

    /// <summary>Within each four lanes: a₂, b₂, a₃, b₃.</summary>
    static abstract TSelf ZipHigh(TSelf a, TSelf b);
}
