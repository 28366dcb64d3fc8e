using System.Runtime.InteropServices;

namespace Reconstruct.Feasibility;

/// <summary>
/// Saves a run to a stream, or restores it from one. Each part lists its fields once for both directions, and that list
/// is the checkpoint format: changing it needs a new version there.
/// </summary>
internal sealed class Checkpoint(Stream stream, bool isSaving)
{
    public bool IsSaving => isSaving;

    public void Transfer<T>(ref T value)
        where T : unmanaged => Transfer(new Span<T>(ref value));

    public void Transfer<T>(Span<T> values)
        where T : unmanaged
    {
        // In pieces, since a volume may have more bytes than a span can count.
        for (int start = 0, length; start < values.Length; start += length)
        {
            var bytes = MemoryMarshal.AsBytes(values.Slice(start, length = Math.Min(1 << 24, values.Length - start)));
            if (isSaving)
                stream.Write(bytes);
            else
                stream.ReadExactly(bytes);
        }
    }

    /// <summary>An array of a known length that may not exist yet.</summary>
    public void Transfer<T>(ref T[]? values, int length)
        where T : unmanaged
    {
        bool exists = values is not null;
        Transfer(ref exists);
        values = exists ? values ?? new T[length] : null;
        Transfer(values.AsSpan());
    }
}
