using System.Numerics;

namespace Reconstruct.IO.Arrays;

/// <summary>Whole rows of consecutive frames, in the order in which a file stores them.</summary>
internal readonly record struct Region(int FirstFrame, int Frames, int FirstRow, int Rows);

/// <summary>
/// An array in a file, read piece by piece and by one thread at a time. Whatever its shape, it is stored as
/// [frame, row, column].
/// </summary>
internal abstract class StoredArray
{
    private const int PieceValues = 1 << 21;

    private byte[] buffer = [];

    /// <param name="path">The file, for messages.</param>
    /// <param name="lengths">The length of each axis, the slowest in storage first.</param>
    /// <param name="type">How a number is stored.</param>
    /// <param name="isColumnMajor">Whether the user sees the axes in reverse, as in MATLAB.</param>
    protected StoredArray(string path, ReadOnlySpan<long> lengths, ElementType type, bool isColumnMajor = false)
    {
        List<int> axes = [];
        foreach (long length in lengths)
        {
            if (length is < 0 or > int.MaxValue)
            {
                throw new InvalidDataException(
                    $"It claims an axis of length {length}, so it is damaged. Copy or export it again."
                );
            }

            axes.Add((int)length);
        }
        while (axes.Count > 3 && axes.Remove(1))
            continue;
        if (axes.Count > 3)
        {
            throw new InvalidDataException(
                $"The array has {axes.Count} dimensions, and the most is 3. Save one scan or volume by itself."
            );
        }

        Path = path;
        Type = type;
        Frames = Length(3);
        Rows = Length(2);
        Columns = Length(1);
        Lengths = [.. axes.Select(length => (long)length)];
        Order = [.. Enumerable.Range(0, axes.Count).Select(axis => isColumnMajor ? axes.Count - 1 - axis : axis)];

        int Length(int fromEnd) => axes.Count >= fromEnd ? axes[^fromEnd] : 1;
    }

    public string Path { get; }

    /// <summary>The shape as NumPy or MATLAB shows it.</summary>
    public int[] Shape => Array.ConvertAll(Order, axis => (int)Lengths[axis]);

    /// <summary>The same, with the slowest axis in storage first.</summary>
    public long[] Lengths { get; }

    public ElementType Type { get; }

    /// <summary>For each axis of <see cref="Shape"/>, its place in <see cref="Lengths"/>.</summary>
    public int[] Order { get; protected set; }

    /// <summary>
    /// The same once the shape is padded to three axes: 0 for the frames, 1 for the rows and 2 for the columns.
    /// </summary>
    public int[] PaddedOrder => [.. Enumerable.Range(0, 3 - Order.Length), .. Order.Select(axis => axis + 3 - Order.Length)];

    public bool IsPermuted => !Order.SequenceEqual(Order.Order());

    public int Frames { get; }

    public int Rows { get; }

    public int Columns { get; }

    public double Count => (double)Frames * Rows * Columns;

    public string ShapeText => Shape.Length == 0 ? "1" : string.Join(" x ", Shape);

    /// <summary>The frames and rows that can only be decoded together.</summary>
    public virtual (int Frames, int Rows) Chunk => (1, 1);

    /// <summary>The memory for reading one of the <see cref="Pieces"/>: packed, unpacked, gathered, and as float32.</summary>
    public long DecodingBytes => (long)Chunk.Frames * Chunk.Rows * Columns * (3 * Type.Size + sizeof(float));

    /// <summary>The type that <see cref="ReadBytes"/> delivers.</summary>
    protected virtual ElementType BytesType => Type;

    /// <summary>The same numbers, with these of the present axes as its own. The two share their buffers.</summary>
    public StoredArray Permuted(int[] axes)
    {
        var permuted = (StoredArray)MemberwiseClone();
        permuted.Order = Array.ConvertAll(axes, axis => Order[axis]);
        return permuted;
    }

    /// <summary>Cuts a region into pieces of a few megabytes, at the boundaries of the chunks.</summary>
    public IEnumerable<Region> Pieces(Region region)
    {
        var (frames, rows) = Chunk;
        rows *= (int)Math.Max(1, PieceValues / Math.Max((double)frames * rows * Columns, 1));
        for (int frame = region.FirstFrame, frameEnd; frame < region.FirstFrame + region.Frames; frame = frameEnd)
        {
            frameEnd = (int)Math.Min((frame / frames + 1L) * frames, region.FirstFrame + region.Frames);
            for (int row = region.FirstRow, rowEnd; row < region.FirstRow + region.Rows; row = rowEnd)
            {
                rowEnd = (int)Math.Min((row / rows + 1L) * rows, region.FirstRow + region.Rows);
                yield return new Region(frame, frameEnd - frame, row, rowEnd - row);
            }
        }
    }

    /// <summary>Reads one of the <see cref="Pieces"/>, into <paramref name="values"/> if that is long enough.</summary>
    public T[] Read<T>(Region piece, T[] values)
        where T : struct, INumberBase<T> => FileErrors.Guard(Path, () =>
        {
            double bytes = (double)piece.Frames * piece.Rows * Columns * BytesType.Size;
            if (bytes > Limits.PieceBytes)
            {
                throw new InvalidDataException(
                    $"It can only be decoded in pieces of {Memory.Format((long)bytes)}. Save it in smaller chunks."
                );
            }

            if (buffer.Length < bytes)
                buffer = GC.AllocateUninitializedArray<byte>((int)bytes);
            if (values.Length < bytes / BytesType.Size)
                values = GC.AllocateUninitializedArray<T>((int)bytes / BytesType.Size);
            ReadBytes(piece, buffer.AsSpan(0, (int)bytes));
            BytesType.Decode<T>(buffer.AsSpan(0, (int)bytes), values);
            return values;
        });

    /// <summary>All the values, with the last axis of <see cref="Shape"/> varying fastest.</summary>
    public T[] ReadAll<T>()
        where T : struct, INumberBase<T>
    {
        if (Count > Math.Min(Array.MaxLength, Memory.SafeShare / 8))
        {
            throw FileErrors.Refuse(
                Path,
                $"An array of {ShapeText} is too large to hold in memory. Save only the part that is needed."
            );
        }

        T[] all = new T[(int)Count];
        T[] values = [];
        int[] order = PaddedOrder;
        int[] lengths = [Frames, Rows, Columns];
        var strides = new int[3];
        (strides[order[0]], strides[order[1]], strides[order[2]]) = (lengths[order[1]] * lengths[order[2]], lengths[order[2]], 1);
        var (frameStride, rowStride, stride) = (strides[0], strides[1], strides[2]);
        foreach (var piece in Count == 0 ? [] : Pieces(new Region(0, Frames, 0, Rows)))
        {
            values = Read(piece, values);
            for (int line = 0, from = 0; line < piece.Frames * piece.Rows; line++)
            {
                int to = (piece.FirstFrame + line / piece.Rows) * frameStride + (piece.FirstRow + line % piece.Rows) * rowStride;
                for (int column = 0; column < Columns; column++)
                    all[to + column * stride] = values[from++];
            }
        }
        return all;
    }

    /// <summary>Fills <paramref name="bytes"/> with a region as it is stored, but uncompressed.</summary>
    protected abstract void ReadBytes(Region region, Span<byte> bytes);
}
