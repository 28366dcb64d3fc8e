using Reconstruct.IO;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Phantoms;

namespace Reconstruct.Cli.Commands;

/// <summary>Finds the phantom that an argument names.</summary>
internal static class PhantomSource
{
    private const int LongestText = 16 << 20;

    /// <summary>A built-in phantom or a phantom file; null for any other file.</summary>
    public static Phantom? Described(string name, int seed)
    {
        if (
            Phantom.Names.Contains(name)
            || (!Path.Exists(DataFile.Split(name).Path) && !FileSeries.IsSeries(name) && !name.AsSpan().ContainsAny("./\\"))
        )
        {
            return Phantom.BuiltIn(name, seed);
        }

        return !File.Exists(name) ? null : FileErrors.Guard(name, () =>
            {
                using var file = DataFile.OpenStream(name);
                using var reader = TextFile.Open(file);
                string text = file.Length <= LongestText ? reader.ReadToEnd() : "";
                return !text.Contains('\0') && PhantomText.Describes(text) ? Phantom.Parse(text, seed) : null;
            });
    }

    /// <summary>Any of those, or else an image or a volume.</summary>
    public static Phantom Open(string name, int seed)
    {
        if (Described(name, seed) is { } phantom)
            return phantom;
        var (values, shape) = ArrayFile.Read(name);
        return FileErrors.Guard(name, () =>
            shape.Length >= 2
                ? new ImagePhantom(values, shape.Length == 3 ? shape[0] : 1, shape[^2], shape[^1])
                : throw new InputException("A list of numbers is not an image. Save one with rows and columns.")
        );
    }
}
