using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>A dataset as frames, rows and columns.</summary>
internal sealed class DatasetArray : StoredArray
{
    private readonly Storage storage;

    // The dataset's axes for frames and rows, or −1. Any axis that is left out has length 1.
    private readonly int frameAxis;
    private readonly int rowAxis;

    public DatasetArray(string path, Storage storage, bool isColumnMajor)
        : base(path, storage.Lengths, storage.Type, isColumnMajor)
    {
        this.storage = storage;
        List<int> kept = [-1, -1, -1, .. Enumerable.Range(0, storage.Lengths.Length)];
        while (kept.Count > 6)
            kept.Remove(kept.First(axis => axis >= 0 && storage.Lengths[axis] == 1));
        (frameAxis, rowAxis) = (kept[^3], kept[^2]);
        Chunk = (Extent(frameAxis, Frames), Extent(rowAxis, Rows));

        int Extent(int axis, int whole) => axis < 0 ? 1 : (int)Math.Clamp(storage.Chunk[axis], 1, Math.Max(whole, 1));
    }

    public override (int Frames, int Rows) Chunk { get; }

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        var box = Box.Whole([.. storage.Lengths]);
        if (frameAxis >= 0)
            (box.Start[frameAxis], box.Lengths[frameAxis]) = (region.FirstFrame, region.Frames);
        if (rowAxis >= 0)
            (box.Start[rowAxis], box.Lengths[rowAxis]) = (region.FirstRow, region.Rows);
        storage.Read(box, bytes);
    }
}
