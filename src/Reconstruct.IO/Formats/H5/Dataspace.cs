namespace Reconstruct.IO.Formats.H5;

/// <summary>The lengths of the axes, and those that they may grow to, which are undefined where there is no limit.</summary>
internal sealed record Dataspace(long[] Lengths, long[] Most)
{
    private const int NoElements = 2;

    public static Dataspace Parse(Cursor message)
    {
        var (version, rank, hasLimits) = (message.Byte(), message.Byte(), (message.Byte() & 1) != 0);
        if (message.Part(version == 1 ? 5 : 1).Byte() == NoElements && version > 1)
            return new([0], [0]);
        long[] lengths = Read();
        long[] most = hasLimits ? Read() : lengths;
        if (lengths.Zip(most).Any(axis => axis.First < 0 || (ulong)axis.First > (ulong)axis.Second))
            throw new FormatException("an array is longer than its own limit");
        return new(lengths, most);

        long[] Read() => [.. Enumerable.Range(0, rank).Select(_ => message.Length())];
    }
}
