namespace Reconstruct.IO.Arrays;

/// <summary>One range of bytes and then another, for a decompressor to read.</summary>
internal sealed class ByteRangeStream(ByteRange first, ByteRange second = default) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => first.Length + second.Length;

    public override long Position { get; set; }

    public override int Read(byte[] buffer, int offset, int count)
    {
        var rest = Position < first.Length ? first.From(Position) : second.From(Position - first.Length);
        count = (int)Math.Min(count, rest.Length);
        rest.Read(0, buffer.AsSpan(offset, count));
        Position += count;
        return count;
    }

    public override void Flush() { }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
