using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.Phantoms;

namespace Reconstruct.IO.Simulations;

/// <summary>Finds the phantom that a name or a path stands for.</summary>
internal static class PhantomSource
{
    private const int LongestText = 16 << 20;

    // Red, green, blue and opacity.
    private const int MostChannels = 4;

    /// <summary>A built-in phantom or a phantom file; null for any other file.</summary>
    public static Phantom? Described(string name, int seed, InputFiles inputs)
    {
        name = RealPath.FromUser(name);
        bool isPath = Path.Exists(DataFile.Split(name).Path) || FileSeries.IsSeries(name) || name.AsSpan().ContainsAny("./\\");
        if (Phantom.Names.Contains(name) || !isPath)
            return Phantom.BuiltIn(name, seed);
        if (!File.Exists(name))
            return null;
        inputs.Add(name);
        return FileErrors.Guard(name, () =>
        {
            using var file = DataFile.OpenStream(name);
            using var reader = TextFile.Open(file);
            string text = file.Length <= LongestText ? reader.ReadToEnd() : "";
            return !text.Contains('\0') && PhantomText.Describes(text) ? Phantom.Parse(text, seed) : null;
        });
    }

    /// <summary>Any of those, or else an image or a volume. The <paramref name="note"/> hears how that was read.</summary>
    public static Phantom Open(string name, int seed, InputFiles inputs, Action<Note>? note = null)
    {
        if (Described(name, seed, inputs) is { } phantom)
            return phantom;
        var (archive, dataset) = inputs.Open(name);
        var array = archive.Pick(dataset, rank: 2);
        archive.Notes.ForEach(one => note?.Invoke(one));
        int[] shape = array.Shape;
        if (shape.Length < 2)
            throw FileErrors.Refuse(name, "A list of numbers is not an image. Save one with rows and columns.");
        if (shape is [_, > MostChannels, 3 or MostChannels])
        {
            throw FileErrors.Refuse(
                name,
                $"An array of {array.ShapeText} is a colour image. Save one channel, or its grey values."
            );
        }
        return FileErrors.Guard(
            name,
            () => new ImagePhantom(array.ReadAll<float>(), shape.Length == 3 ? shape[0] : 1, shape[^2], shape[^1])
        );
    }
}
