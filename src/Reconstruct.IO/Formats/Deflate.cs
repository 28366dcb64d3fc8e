namespace Reconstruct.IO.Formats;

/// <summary>Compressed streams whose length is known.</summary>
internal static class Deflate
{
    /// <summary>Reads on to the stream's end, since only there is its checksum tested.</summary>
    public static byte[] ReadRest(Stream stream, int length)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(length);
        try
        {
            stream.ReadExactly(bytes);
            return stream.ReadByte() < 0 ? bytes : throw new FormatException("its compressed data are longer than it states");
        }
        catch (InvalidDataException)
        {
            // Its own message speaks of an unsupported method, whatever the fault.
            throw new FormatException("its compressed data do not decode");
        }
    }
}
