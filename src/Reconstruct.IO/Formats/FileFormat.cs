using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>A kind of file, and how to tell it. One without a reader is refused, with its name and its remedy.</summary>
internal sealed record FileFormat(string Name, Func<FileStart, bool> Matches, Action<Archive, FileStream>? Read)
{
    public string Remedy { get; init; } = "";

    /// <summary>False for a format that has its own compression of several arrays, or that is opened by its path.</summary>
    public bool MayBeGzipped { get; init; } = true;

    /// <summary>How far it may unpack from gzip, however small the file.</summary>
    public long AllowedBytes { get; init; } = Limits.AllowedBytes;
}
