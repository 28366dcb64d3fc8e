using System.Collections.Immutable;
using System.Runtime.InteropServices;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Outputs;

namespace Reconstruct.IO;

/// <summary>Reads and writes vectors, images and volumes as float32, with the last axis varying fastest.</summary>
public static class ArrayFile
{
    /// <summary>Reads a file of any format that a scan may have, or a folder or pattern of images.</summary>
    /// <param name="path">The path; FILE:NAME picks one of several arrays.</param>
    /// <exception cref="InputException">The file is missing, damaged or ambiguous.</exception>
    public static (float[] Values, ImmutableArray<int> Shape) Read(string path)
    {
        using var inputs = new InputFiles();
        var array = inputs.OpenArray(path, rank: 2);
        return (array.ReadAll<float>(), [.. array.Shape]);
    }

    /// <summary>
    /// Writes .tif, .npy, .h5, .mrc or .nrrd, as the path's extension says. The file appears whole or not at all.
    /// </summary>
    /// <param name="path">The path. A file there is replaced.</param>
    /// <param name="values">The values.</param>
    /// <param name="shape">The lengths of one to three axes.</param>
    /// <exception cref="InputException">The extension or the shape is wrong.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void Write(string path, ReadOnlyMemory<float> values, params ReadOnlySpan<int> shape)
    {
        path = RealPath.FromUser(path);
        if (Path.GetDirectoryName(path) is [_, ..] folder && !Directory.Exists(folder))
            throw new DirectoryNotFoundException($"{path} cannot be written, since its folder does not exist. Create it first.");
        if (Directory.Exists(path))
            throw new IOException($"{path} is a folder. Name a file.");
        Require.InRange(shape.Length, 1, 3, "The number of axes");
        long count = 1;
        foreach (int length in shape)
            count = Math.Min(count * Require.InRange(length, 1, int.MaxValue, "The length of an axis"), uint.MaxValue);
        Require.Length(values.Length, count, "An array of that shape");
        int frameLength = values.Length / (shape.Length == 3 ? shape[0] : 1);
        Write(path, shape.ToArray(), frame => values.Slice(frame * frameLength, frameLength));
    }

    /// <summary>Writes frame by frame, so that a volume need not fit in memory.</summary>
    internal static void Write(string path, int[] shape, Func<int, ReadOnlyMemory<float>> frame, VoxelSize? voxel = null)
    {
        voxel ??= VoxelSize.Unknown;
        int frames = shape.Length == 3 ? shape[0] : 1;
        int rows = shape.Length > 1 ? shape[^2] : 1;
        int columns = shape[^1];
        AtomicFile.Write(
            path,
            Path.GetExtension(path).ToLowerInvariant() switch
            {
                ".tif" or ".tiff" => stream => TiffWriter.Write(stream, frames, rows, columns, frame, voxel),
                ".h5" or ".hdf5" => stream => Hdf5Writer.Write(stream, shape, frame, Hdf5Writer.Calibration(voxel)),
                ".mrc" => stream => MrcWriter.Write(stream, frames, rows, columns, frame, voxel),
                ".npy" => After(stream => Npy.WriteHeader(stream, "<f4", Array.ConvertAll(shape, length => (long)length))),
                ".nrrd" => After(stream => NrrdWriter.WriteHeader(stream, frames, rows, columns, voxel)),
                _ => throw new InputException($"{path}: The name must end in .tif, .npy, .h5, .mrc or .nrrd."),
            }
        );

        Action<Stream> After(Action<Stream> writeHeader) => stream =>
        {
            writeHeader(stream);
            for (int i = 0; i < frames; i++)
                stream.Write(MemoryMarshal.AsBytes(frame(i).Span));
        };
    }
}
