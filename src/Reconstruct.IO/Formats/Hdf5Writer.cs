using PureHDF;
using PureHDF.Selections;

namespace Reconstruct.IO.Formats;

/// <summary>Streams a stack of float32 frames into /exchange/data, as the Data Exchange layout has it.</summary>
internal static class Hdf5Writer
{
    /// <summary><paramref name="describe"/> adds whatever else belongs to the root, to /exchange and to the data.</summary>
    public static void Write(
        Stream stream,
        int frames,
        int rows,
        int columns,
        Func<int, ReadOnlyMemory<float>> frame,
        Action<H5Group, H5Group, H5Dataset>? describe = null
    )
    {
        var data = new H5Dataset<float[]>([(ulong)frames, (ulong)rows, (ulong)columns]);
        var exchange = new H5Group { ["data"] = data };
        var root = new H5File { ["implements"] = "exchange", ["exchange"] = exchange };
        describe?.Invoke(root, exchange, data);

        using var writer = root.BeginWrite(stream, new H5WriteOptions(PreferCompactDatasetLayout: false));
        for (int i = 0; i < frames; i++)
        {
            writer.Write(
                data,
                frame(i).ToArray(),
                fileSelection: new HyperslabSelection(3, [(ulong)i, 0, 0], [1, (ulong)rows, (ulong)columns])
            );
        }
    }
}
