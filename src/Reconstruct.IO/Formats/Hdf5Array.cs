using System.Runtime.InteropServices;
using PureHDF;
using PureHDF.Selections;
using PureHDF.VOL.Native;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>A numeric HDF5 dataset, in any layout.</summary>
internal sealed class Hdf5Array : StoredArray
{
    private readonly NativeDataset dataset;

    // The dataset's axis for frames, rows and columns, or −1. Any other axis has length 1.
    private readonly int[] axes;

    public Hdf5Array(string path, NativeDataset dataset, long[] lengths, bool isColumnMajor)
        : base(path, lengths, TypeOf(dataset), isColumnMajor)
    {
        this.dataset = dataset;
        List<int> kept = [-1, -1, -1, .. Enumerable.Range(0, lengths.Length)];
        while (kept.Count > 6)
            kept.Remove(kept.First(axis => axis >= 0 && lengths[axis] == 1));
        axes = [.. kept[^3..]];

        // A virtual dataset is only a list of others, and the rest may lie in a linked file.
        long stored = FileErrors.Target(Hdf5Internals.FileOf(dataset)).Length;
        if (dataset.Layout.Class == H5DataLayoutClass.Chunked)
        {
            ulong[] chunk = dataset.Layout.Chunks;
            Limits.CheckExpansion(
                Math.Max(Count, chunk.Take(lengths.Length).Aggregate(1.0, (product, length) => product * length)),
                stored
            );
            Chunk = (Extent(0, Frames), Extent(1, Rows));

            int Extent(int axis, int whole) =>
                axes[axis] < 0 ? 1 : (int)Math.Clamp(chunk[axes[axis]], 1, (ulong)Math.Max(whole, 1));
        }
        else if (
            dataset.Layout.Class != H5DataLayoutClass.VirtualStorage
            && !Hdf5Internals.HasRawFiles(dataset)
            && Count * Type.Size > stored
        )
        {
            throw FileErrors.CutShort(Count * Type.Size, stored);
        }
    }

    public override (int Frames, int Rows) Chunk { get; } = (1, 1);

    private static ElementType TypeOf(NativeDataset dataset)
    {
        var kind = dataset.Type.Class switch
        {
            H5DataTypeClass.FloatingPoint => NumberKind.Float,
            H5DataTypeClass.FixedPoint when dataset.Type.FixedPoint.IsSigned => NumberKind.Signed,
            _ => NumberKind.Unsigned,
        };
        return new ElementType(kind, dataset.Type.Size, Hdf5Internals.IsBigEndian(dataset));
    }

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        int rank = dataset.Space.Dimensions.Length;
        ulong[] starts = new ulong[rank];
        ulong[] counts = [.. dataset.Space.Dimensions];
        if (axes[0] >= 0)
        {
            starts[axes[0]] = (ulong)region.FirstFrame;
            counts[axes[0]] = (ulong)region.Frames;
        }
        if (axes[1] >= 0)
        {
            starts[axes[1]] = (ulong)region.FirstRow;
            counts[axes[1]] = (ulong)region.Rows;
        }
        var selection = rank == 0 ? null : new HyperslabSelection(rank, starts, counts);

        // The cache holds every chunk of the region, which would otherwise be decompressed once for each row.
        var access = new H5DatasetAccess(ChunkCache: new SimpleReadingChunkCache(1 << 20, Limits.PieceBytes));
        try
        {
            // Only bytes can be read in the other order, and only whole numbers from a virtual dataset.
            switch (dataset.Layout.Class == H5DataLayoutClass.VirtualStorage ? Type.Size : 1)
            {
                case 2:
                    dataset.Read(access, MemoryMarshal.Cast<byte, ushort>(bytes), selection);
                    break;
                case 4:
                    dataset.Read(access, MemoryMarshal.Cast<byte, uint>(bytes), selection);
                    break;
                case 8:
                    dataset.Read(access, MemoryMarshal.Cast<byte, ulong>(bytes), selection);
                    break;
                default:
                    dataset.Read(access, bytes, selection);
                    break;
            }
        }
        catch (Exception failure) when (failure.Message.Split('\'') is ["Could not find filter ", var name, _, var id, ..])
        {
            throw new InvalidDataException(
                $"The HDF5 filter '{name}' (id {id}) cannot be decoded. Rewrite the file with: h5repack -f GZIP=4 IN OUT"
            );
        }
        catch (Exception failure) when (failure is not (InvalidDataException or OperationCanceledException))
        {
            throw new InvalidDataException(
                "Its data are damaged, or laid out in a way that cannot be read "
                    + $"({failure.GetBaseException().Message.TrimEnd('.')}). "
                    + "If other programs read them, rewrite the file with: h5repack -l CONTI IN OUT"
            );
        }
    }
}
