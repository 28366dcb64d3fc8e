using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>NXtomo marks each frame: 0 is a projection, 1 a flat, 2 a dark, and anything else is no part of the scan.</summary>
internal static class FrameKeys
{
    // The second counts the frames that were taken for alignment as projections, and the first marks them −1.
    public static readonly string[] Leaves = ["image_key_control", "image_key"];

    /// <summary>Null if the frames are not marked.</summary>
    public static int[]? Find(Archive archive, string data, int frames)
    {
        string? name = Names.FindBeside(archive, data, Leaves)
            ?? Names.InEntry(archive, data)
                .Where(other => Leaves.Contains(Names.Leaf(other)) && archive.CountOf(other) == frames)
                .MinBy(other => Array.IndexOf(Leaves, Names.Leaf(other)));
        if (name is null)
            return null;
        int[] keys = archive.Find(name)!.ReadAll<int>();
        if (keys.Length != frames)
        {
            throw FileErrors.Refuse(
                archive.Path,
                $"Its {Names.Leaf(name)} has {keys.Length} entries for {frames} frames. Correct the file."
            );
        }
        return keys.Contains(0)
            ? keys
            : throw FileErrors.Refuse(
                archive.Path,
                $"Its {Names.Leaf(name)} marks no frame as a projection (0). Correct the file."
            );
    }

    public static ScanContents Split(ScanContents contents, int[] keys)
    {
        var all = contents.Projections;
        FrameStack? Marked(int key) =>
            keys.Contains(key) ? all with { Frames = [.. all.Frames.Where(frame => keys[frame] == key)] } : null;
        return contents with
        {
            Projections = Marked(0)!,
            Flats = Marked(1) ?? contents.Flats,
            Darks = Marked(2) ?? contents.Darks,
            KeyedFrames = keys.Length,
        };
    }
}
