using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>NXtomo marks what each frame is. One with any other key than these is no part of the scan.</summary>
internal static class FrameKeys
{
    public const int Projection = 0;
    public const int Flat = 1;
    public const int Dark = 2;

    // The second counts the frames that were taken for alignment as projections, and the first marks them −1.
    public static readonly string[] Leaves = ["image_key_control", "image_key"];

    /// <summary>Null if the frames are not marked.</summary>
    public static int[]? Of(Archive archive, string data, int frames)
    {
        string? name = Names.FindBeside(archive, data, Leaves)
            ?? Names.InEntry(archive, data)
                .Where(other => Leaves.Contains(Names.Leaf(other)) && archive.CountOf(other) == frames)
                .MinBy(other => Array.IndexOf(Leaves, Names.Leaf(other)));
        return name is null ? null : archive.Find(name)!.ReadAll<int>();
    }

    public static ScanContents Split(ScanContents contents, int[] keys)
    {
        var all = contents.Projections;
        if (keys.Length != all.Frames.Length)
            throw Require.Refuse($"Its image_key has {keys.Length} entries for {all.Frames.Length} frames. Correct the file.");
        if (!keys.Contains(Projection))
            throw Require.Refuse($"Its image_key marks no frame as a projection (0). Name the file of the scan itself.");
        FrameStack? Marked(int key) =>
            keys.Contains(key) ? all with { Frames = [.. all.Frames.Where(frame => keys[frame] == key)] } : null;
        return contents with
        {
            Projections = Marked(Projection)!,
            Flats = Marked(Flat) ?? contents.Flats,
            Darks = Marked(Dark) ?? contents.Darks,
            KeyedFrames = keys.Length,
        };
    }
}
