using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scans;

/// <summary>Some frames of a stored array, seen as [frame, detector row, cell] whatever the order of its axes.</summary>
internal sealed record FrameStack
{
    // The stored axis of the frames, the rows and the cells.
    private readonly int[] axes;

    private FrameStack(StoredArray array, int[] places)
    {
        (Array, axes) = (array, System.Array.ConvertAll(places, place => array.PaddedOrder[place]));
        Frames = [.. Enumerable.Range(0, Length(array, axes[0]))];
        CellsInUse = Length(array, axes[2]);
    }

    public StoredArray Array { get; private init; }

    /// <summary>The frames in use.</summary>
    public int[] Frames { get; init; }

    /// <summary>The side of the squares of pixels that are read as their mean. Those left over at the ends are dropped.</summary>
    public int Bin { get; init; } = 1;

    /// <summary>The first stored cell in use.</summary>
    public int FirstCell { get; init; }

    /// <summary>The stored cells in use.</summary>
    public int CellsInUse { get; init; }

    public int Rows => Length(Array, axes[1]) / RowBin;

    public int Cells => CellsInUse / Bin;

    /// <summary>What one row of all the frames takes as float32, before binning.</summary>
    public long RowBytes => 4L * Frames.Length * Length(Array, axes[2]) * RowBin;

    private int RowBin => Math.Min(Bin, Length(Array, axes[1]));

    /// <summary>How many detector rows have to be decoded to get at one.</summary>
    public int RowsDecodedTogether =>
        axes[1] switch
        {
            0 => Array.Chunk.Frames,
            1 => Array.Chunk.Rows,
            _ => Rows,
        };

    /// <summary>Projections: a sinogram or a stack, by default with the views first and the cells last.</summary>
    public static FrameStack OfProjections(StoredArray array, AxisOrder? order = null) =>
        new(array, (order ?? AxisOrder.Usual(3)).For(array.Shape.Length).Places);

    /// <summary>Flat or dark fields: frames like the projections', or a single one.</summary>
    public static FrameStack OfFields(StoredArray array, FrameStack projections, AxisOrder order)
    {
        int rank = array.Shape.Length;
        FrameStack[] readings =
        [
            OfProjections(array, order),
            new(array, order is { Rank: 3, Places: [_, var rows, var cells] } && cells < rows ? [0, 2, 1] : [0, 1, 2]),
            .. AxisOrder.All(rank).Take(2).Select(other => OfProjections(array, other)),
        ];
        return readings.FirstOrDefault(fields => (fields.Rows, fields.Cells) == (projections.Rows, projections.Cells))
            ?? throw FileErrors.Refuse(
                array.Path,
                $"Its frames of {array.ShapeText} do not match the projections' {projections.Rows} x "
                    + $"{projections.Cells}. Give fields from the same detector."
            );
    }

    /// <summary>The same array in another order. Frames that were picked stay picked, so their axis must stay too.</summary>
    public FrameStack Reordered(AxisOrder order) =>
        OfProjections(Array, order) is var other && other.axes[0] == axes[0] ? other with { Frames = Frames } : other;

    /// <summary>For each of some detector rows, in ascending order, its [frame, cell].</summary>
    public float[][] Read(int[] rows, CancellationToken cancellation)
    {
        if (Bin > 1)
        {
            return
            [
                .. rows.Chunk(Math.Max(16 / Bin, 1))
                    .SelectMany(some => (this with { Bin = 1 }).Read(Unbinned(some), cancellation).Chunk(RowBin).Select(Average)),
            ];
        }

        var sinograms = new float[rows.Length][];
        for (int i = 0; i < rows.Length; i++)
            sinograms[i] = GC.AllocateUninitializedArray<float>(checked(Frames.Length * Cells));
        // For each stored axis, where each index goes; −1 if it is not wanted.
        int[][] places = new int[3][];
        places[axes[0]] = Places(Frames, axes[0]);
        places[axes[1]] = Places(rows, axes[1]);
        places[axes[2]] = Places([.. Enumerable.Range(FirstCell, Cells)], axes[2]);
        float[] values = [];
        foreach (var piece in Pieces(places))
        {
            cancellation.ThrowIfCancellationRequested();
            values = Array.Read(piece, values);
            Scatter(piece, values, places, sinograms);
            if (RowsDecodedTogether > 1)
                Memory.Tidy();
        }
        return sinograms;
    }

    /// <summary>
    /// Everything as [frame, row, cell], a few rows at a time through <paramref name="read"/> or else as stored.
    /// </summary>
    public float[] ReadStack(CancellationToken cancellation, Func<int[], float[][]>? read = null)
    {
        var stack = GC.AllocateUninitializedArray<float>(checked(Frames.Length * Rows * Cells));
        foreach (int[] slab in Enumerable.Range(0, Rows).Chunk(Math.Max(32, RowsDecodedTogether / 4)))
        {
            foreach (var (row, sinogram) in slab.Zip(read?.Invoke(slab) ?? Read(slab, cancellation)))
                Sinogram.SetRow(stack, row, Rows, Cells, sinogram);
        }
        return stack;
    }

    /// <summary>The mean frame's line for each row. Readings that are not finite are left out.</summary>
    public float[][] ReadMeans(int[] rows, CancellationToken cancellation) =>
        System.Array.ConvertAll(Read(rows, cancellation), frames =>
        {
            float[] means = new float[Cells];
            float[] column = new float[Frames.Length];
            for (int cell = 0; cell < means.Length; cell++)
            {
                for (int frame = 0; frame < column.Length; frame++)
                    column[frame] = frames[frame * means.Length + cell];
                means[cell] = Quantiles.MeanWithoutSpecks(column);
            }
            return means;
        });

    /// <summary>Copies some rows into a plain file, in one pass over the source, and reads them from there in future.</summary>
    public FrameStack Spooled(FileStream file, int[] rows, CancellationToken cancellation)
    {
        // The other rows are holes in the file, which take no space on most file systems.
        long rowBytes = 4L * Array.Columns;
        file.SetLength(rowBytes * Array.Rows * Array.Frames);
        int[][] places = new int[3][];
        places[axes[0]] = Places(Frames, axes[0]);
        places[axes[1]] = Places(Unbinned(rows), axes[1]);
        places[axes[2]] = new int[Length(Array, axes[2])];
        float[] values = [];
        foreach (var piece in Pieces(places))
        {
            cancellation.ThrowIfCancellationRequested();
            values = Array.Read(piece, values);
            for (int frame = 0, length = piece.Rows * Array.Columns; frame < piece.Frames; frame++)
            {
                long offset = ((long)(piece.FirstFrame + frame) * Array.Rows + piece.FirstRow) * rowBytes;
                RandomAccess.Write(file.SafeFileHandle, MemoryMarshal.AsBytes(values.AsSpan(frame * length, length)), offset);
            }
            Memory.Tidy();
        }
        return this with
        {
            Array = new RawArray(
                file.Name,
                file.SafeFileHandle,
                0,
                [Array.Frames, Array.Rows, Array.Columns],
                ElementType.Float32
            ),
        };
    }

    private static int Length(StoredArray array, int axis) =>
        axis switch
        {
            0 => array.Frames,
            1 => array.Rows,
            _ => array.Columns,
        };

    /// <summary>Stretches that cover the wanted indices. Gaps within a chunk are read over.</summary>
    private static List<(int First, int Count)> Stretches(int[] places, int chunk)
    {
        List<(int First, int Count)> stretches = [];
        for (int index = 0; index < places.Length; index++)
        {
            if (places[index] < 0)
                continue;
            if (stretches is [.., var (first, count)] && (index == first + count || index / chunk == (first + count - 1) / chunk))
                stretches[^1] = (first, index + 1 - first);
            else
                stretches.Add((index, 1));
        }
        return stretches;
    }

    private int[] Unbinned(int[] rows) => [.. rows.SelectMany(row => Enumerable.Range(row * RowBin, RowBin))];

    private float[] Average(float[][] rows) =>
        Sinogram.Bin(Sinogram.BridgedMean(rows, CellsInUse, empty: float.NaN), CellsInUse, Bin);

    private int[] Places(int[] wanted, int axis)
    {
        var places = new int[Length(Array, axis)];
        System.Array.Fill(places, -1);
        for (int i = 0; i < wanted.Length; i++)
            places[wanted[i]] = i;
        return places;
    }

    private IEnumerable<Region> Pieces(int[][] places)
    {
        var rows = Stretches(places[1], Array.Chunk.Rows);
        foreach (var (first, count) in Stretches(places[0], Array.Chunk.Frames))
        {
            // A chunk of frames at a time, so that a file of a series or a page is visited once.
            for (int frame = first, end; frame < first + count; frame = end)
            {
                end = Math.Min((frame / Array.Chunk.Frames + 1) * Array.Chunk.Frames, first + count);
                foreach (var (firstRow, rowCount) in rows)
                {
                    foreach (var piece in Array.Pieces(new Region(frame, end - frame, firstRow, rowCount)))
                        yield return piece;
                }
            }
        }
    }

    private void Scatter(Region piece, float[] values, int[][] places, float[][] sinograms)
    {
        Span<int> at = stackalloc int[3];
        for (int line = 0, columns = Array.Columns, cells = Cells; line < piece.Frames * piece.Rows; line++)
        {
            at[0] = places[0][piece.FirstFrame + line / piece.Rows];
            at[1] = places[1][piece.FirstRow + line % piece.Rows];
            if (at[0] < 0 || at[1] < 0)
                continue;
            if (axes[2] == 2)
                values.AsSpan(line * columns + FirstCell, cells).CopyTo(sinograms[at[axes[1]]].AsSpan(at[axes[0]] * cells));
            for (int column = 0; axes[2] != 2 && column < columns; column++)
            {
                if ((at[2] = places[2][column]) >= 0)
                    sinograms[at[axes[1]]][at[axes[0]] * cells + at[axes[2]]] = values[line * columns + column];
            }
        }
    }
}
