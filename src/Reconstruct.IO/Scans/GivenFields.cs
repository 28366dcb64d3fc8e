using Reconstruct.IO.Arrays;
using Reconstruct.IO.Scans.Conventions;

namespace Reconstruct.IO.Scans;

/// <summary>Flats or darks in a file of their own. If it marks its frames, only those of the right kind count.</summary>
internal sealed record GivenFields(StoredArray Array, int[] Frames)
{
    public static GivenFields Open(string path, int key, Orientation orientation, InputFiles inputs)
    {
        var (archive, name) = inputs.Open(path);
        var array = archive.Pick(name, rank: 2);
        int[] keys = FrameKeys.Of(archive, archive.Choose(name, rank: 2), array.Shape.FirstOrDefault()) ?? [];
        return new(orientation.Apply(array), [.. Enumerable.Range(0, keys.Length).Where(frame => keys[frame] == key)]);
    }

    /// <summary>A file of nothing but fields may well mark them all as projections.</summary>
    public FrameStack For(FrameStack projections, AxisOrder axes) =>
        FrameStack.OfFields(Array, projections, axes) is var all && Frames is [.., var last] && last < all.Frames.Length
            ? all with { Frames = Frames }
            : all;
}
