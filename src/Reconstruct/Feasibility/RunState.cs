using System.Runtime.InteropServices;

namespace Reconstruct.Feasibility;

/// <summary>
/// Saves a run to a stream, or restores it from one. Each part lists its fields once for both directions, and that list
/// is the checkpoint format: changing it needs a new version there.
/// </summary>
internal sealed class RunState(Stream stream, bool isSaving)
{
    public bool IsSaving => isSaving;

    public void Exchange<T>(ref T value)
        where T : unmanaged => Exchange(new Span<T>(ref value));

    public void Exchange<T>(Span<T> values)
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
    public void Exchange<T>(ref T[]? values, int length)
        where T : unmanaged
    {
        bool exists = values is not null;
        Exchange(ref exists);
        values = exists ? values ?? new T[length] : null;
        Exchange(values.AsSpan());
    }
}
