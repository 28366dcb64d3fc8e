using PureHDF;
using PureHDF.Selections;

namespace Reconstruct.IO.Formats;

/// <summary>Streams a float32 array, frame by frame, into /exchange/data, as the Data Exchange layout has it.</summary>
internal static class Hdf5Writer
{
    /// <summary>Gives the data their voxels' size as z, y and x. Fiji looks for it in micrometres.</summary>
    public static Action<H5Group, H5Group, H5Dataset> Calibration(VoxelSize voxel) => (_, _, data) =>
    {
        data.Attributes["voxel_size"] = new[] { voxel.Slice, voxel.Pixel, voxel.Pixel };
        if (voxel.UnitMillimetres is not null && voxel.In(millimetres: 1e-3) is var (pixel, slice))
            data.Attributes["element_size_um"] = new[] { slice, pixel, pixel };
    };

    /// <summary><paramref name="describe"/> adds whatever else belongs to the root, to /exchange and to the data.</summary>
    public static void Write(
        Stream stream,
        int[] shape,
        Func<int, ReadOnlyMemory<float>> frame,
        Action<H5Group, H5Group, H5Dataset>? describe = null
    )
    {
        ulong[] lengths = Array.ConvertAll(shape, length => (ulong)length);
        var data = new H5Dataset<float[]>(lengths);
        var exchange = new H5Group { ["data"] = data };
        var root = new H5File { ["implements"] = "exchange", ["exchange"] = exchange };
        describe?.Invoke(root, exchange, data);

        using var writer = root.BeginWrite(stream, new H5WriteOptions(PreferCompactDatasetLayout: false));
        for (int i = 0; i < (shape.Length == 3 ? shape[0] : 1); i++)
        {
            var selection = shape.Length == 3 ? new HyperslabSelection(3, [(ulong)i, 0, 0], [1, .. lengths[1..]]) : null;
            writer.Write(data, frame(i).ToArray(), fileSelection: selection);
        }
    }
}
