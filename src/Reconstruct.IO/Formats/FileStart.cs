using System.Text;

namespace Reconstruct.IO.Formats;

/// <summary>What a file's format is told from: its first bytes and its extension, both from within any gzip around it.</summary>
internal sealed class FileStart
{
    private const int SampleBytes = 4096;

    private readonly byte[] bytes = new byte[SampleBytes];
    private readonly int length;
    private readonly FileStream file;

    public FileStart(FileStream file)
    {
        this.file = file;
        length = RandomAccess.Read(file.SafeFileHandle, bytes, 0);
        IsGzip = Has(Gzip.Magic);
        if (IsGzip)
            length = Gzip.Peek(file, bytes);
    }

    public bool IsGzip { get; }

    public ReadOnlySpan<byte> Bytes => bytes.AsSpan(0, length);

    /// <summary>Whether it has only the printable characters of ASCII, and white space.</summary>
    public bool IsAscii => bytes.Take(length).All(code => code is (>= 32 and < 127) or (>= 9 and <= 13));

    public bool IsText => TextFile.IsText(Text);

    /// <summary>The bytes in the encoding that they seem to have.</summary>
    public string Text
    {
        get
        {
            using var reader = TextFile.Open(new MemoryStream(bytes, 0, length));
            return reader.ReadToEnd();
        }
    }

    /// <summary>In lower case, and without a last .gz.</summary>
    public static string ExtensionOf(string path) => Path.GetExtension(Gzip.InnerName(path)).ToLowerInvariant();

    public bool IsNamed(params ReadOnlySpan<string> extensions) => extensions.Contains(ExtensionOf(file.Name));

    public bool Has(ReadOnlySpan<byte> signature, int offset = 0) => offset <= length && Bytes[offset..].StartsWith(signature);

    /// <summary>Whether a word is anywhere among the bytes, in any letter case.</summary>
    public bool Mentions(string word) => Encoding.Latin1.GetString(Bytes).Contains(word, StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a signature stands first, or after a user block of 512 bytes or any power of two above.</summary>
    public bool HasAfterUserBlock(ReadOnlySpan<byte> signature)
    {
        Span<byte> found = stackalloc byte[signature.Length];
        for (long offset = 0; offset < (IsGzip ? length : file.Length); offset = Math.Max(2 * offset, Hdf5.SmallestUserBlock))
        {
            bool isThere = offset < length
                ? Has(signature, (int)offset)
                : found[..RandomAccess.Read(file.SafeFileHandle, found, offset)].SequenceEqual(signature);
            if (isThere)
                return true;
        }
        return false;
    }
}
