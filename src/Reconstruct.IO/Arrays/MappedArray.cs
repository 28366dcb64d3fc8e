using System.Runtime.InteropServices;

namespace Reconstruct.IO.Arrays;

/// <summary>An array whose stored numbers stand for others, as through a calibration or a palette.</summary>
internal sealed class MappedArray : StoredArray
{
    private readonly StoredArray stored;
    private readonly Func<double, double> meaning;
    private double[] values = [];

    public MappedArray(StoredArray stored, Func<double, double> meaning)
        : base(stored.Path, stored.Lengths, stored.Type) => (this.stored, this.meaning, Order) = (stored, meaning, stored.Order);

    public override (int Frames, int Rows) Chunk => stored.Chunk;

    protected override ElementType BytesType => ElementType.Float64;

    /// <summary>The array of offset + scale·x.</summary>
    public static StoredArray Linear(StoredArray stored, double scale, double offset)
    {
        if (scale == 0 || !double.IsFinite(scale) || !double.IsFinite(offset))
            throw new FormatException(Invariant.Text($"its values have a scale of {scale} and an offset of {offset}"));
        return (scale, offset) == (1, 0) ? stored : new MappedArray(stored, value => offset + scale * value);
    }

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        values = stored.Read(region, values);
        var mapped = MemoryMarshal.Cast<byte, double>(bytes);
        for (int i = 0; i < mapped.Length; i++)
            mapped[i] = meaning(values[i]);
    }
}
