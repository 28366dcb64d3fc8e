using Reconstruct.Beams;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Jobs;

/// <summary>
/// The files that options name: images such as the start and the truth, and values for each ray. Their shapes are checked
/// at once, and they are read a slice or a detector row at a time.
/// </summary>
internal sealed class SideInputs(JobOptions files, InputFiles inputs)
{
    private readonly Dictionary<Setting, (string Path, Func<int, float[]> Read)> readers = [];

    /// <summary>For the pieces of a <paramref name="scan"/>, or for a single problem, whose images have a shape.</summary>
    public SideInputs ForImages(Shape shape, Scan? scan = null)
    {
        var stack = scan is { Beam.CrossesSlices: false } ? scan : null;
        Func<StoredArray, Func<int, float[]>> read =
            stack == scan ? array => Images(array, shape, stack) : array => Slices(array, shape);
        int rank = shape.Rows == 1 ? 1 : 2;
        Open(Settings.StartFile, files.StartFile, rank, read);
        Open(Settings.PriorFile, files.PriorFile, rank, read);
        Open(Settings.TruthFile, files.TruthFile, rank, read);
        Open(Settings.SupportFile, files.SupportFile, rank, array =>
            array.Shape.SequenceEqual([shape.Rows, shape.Columns]) ? Whole(array) : read(array)
        );
        return this;
    }

    /// <summary>
    /// For the rows of a bare matrix, or a scan's rays. A scan's file may still have the views that are not used.
    /// </summary>
    public SideInputs ForRays(long rays, Scan? scan = null)
    {
        int rank = scan is null ? 1 : 2;
        Open(Settings.SigmaFile, files.SigmaFile, rank, array => Rays(array, rays, scan));
        Open(Settings.ToleranceFile, files.ToleranceFile, rank, array => Rays(array, rays, scan));
        return this;
    }

    /// <summary>Adds the files' values for the piece at a detector row to some options. Any thread may call it.</summary>
    public ReconstructionOptions AddTo(ReconstructionOptions options, int row = 0) =>
        options with
        {
            Start = Pixels(Settings.StartFile, row) ?? options.Start,
            Prior = Pixels(Settings.PriorFile, row) ?? options.Prior,
            Truth = Truth(row) ?? options.Truth,
            Support = Pixels(Settings.SupportFile, row) is { } mask
                ? Array.ConvertAll(mask, value => value != 0)
                : options.Support,
            Sigma = Read(Settings.SigmaFile, row) ?? options.Sigma,
            Tolerance = Read(Settings.ToleranceFile, row) ?? options.Tolerance,
        };

    /// <summary>The same for a slab of a volume. Arrays in the options are the whole volume's, and are cut down too.</summary>
    public ReconstructionOptions AddTo(ReconstructionOptions options, VolumeSlab slab, Survey whole)
    {
        var (padding, pixels) = (slab.Survey.Padding, whole.Grid.Pixels);
        var (first, count) = (slab.Slices[0] - padding.Overlap.Below, padding.OfInputs.Wanted.Slices);
        bool isFlatMask = options.Support.Length == pixels && !readers.ContainsKey(Settings.SupportFile);
        return options with
        {
            Start = Voxels(Settings.StartFile, options.Start, first, count, value => value),
            Prior = Voxels(Settings.PriorFile, options.Prior, first, count, value => value),
            // The squares of the slabs' distances add up to the whole's.
            PriorDistance = options.PriorDistance * Math.Sqrt((double)count / whole.Volume.Slices),
            Truth = Voxels(Settings.TruthFile, options.Truth, slab.Slices[0], padding.Wanted.Slices, value => value),
            Support = isFlatMask
                ? options.Support
                : Voxels(Settings.SupportFile, options.Support, first, count, value => value != 0),
            Sigma = Rays(Settings.SigmaFile, options.Sigma),
            Tolerance = Rays(Settings.ToleranceFile, options.Tolerance),
        };

        ReadOnlyMemory<T> Voxels<T>(Setting role, ReadOnlyMemory<T> given, int start, int slices, Converter<float, T> convert)
        {
            if (!readers.ContainsKey(role))
            {
                Require.Length(given.Length, given.IsEmpty ? 0 : whole.Volume.Voxels, "An array of voxels in the options");
                return given.IsEmpty ? given : given.Slice(start * pixels, slices * pixels);
            }
            var values = new T[slices * pixels];
            for (int slice = 0; slice < slices; slice++)
            {
                Array.ConvertAll(Pixels(role, start + slice)!, convert).CopyTo(values, slice * pixels);
                Memory.Tidy();
            }
            return values;
        }

        ReadOnlyMemory<float> Rays(Setting role, ReadOnlyMemory<float> given)
        {
            if (Read(role, 0) is [_] only)
                return only;
            if (!readers.ContainsKey(role) && given.Length != whole.Beam.Rays)
                return given;
            int cells = whole.Beam.Scan.Cells;
            var values = new float[slab.Survey.Beam.Rays];
            for (int row = 0; row < slab.Rows; row++)
            {
                float[] sinogram =
                    Read(role, slab.FirstRow + row) ?? Sinogram.OfRow(given.Span, slab.FirstRow + row, whole.Beam.Rows, cells);
                foreach (var (place, view) in slab.Views.Index())
                    sinogram.AsSpan(view * cells, cells).CopyTo(values.AsSpan((place * slab.Rows + row) * cells));
            }
            return values;
        }
    }

    /// <summary>
    /// Options for planning a volume that may not fit in memory. They have a little of each file, and a mask seen from above.
    /// </summary>
    public ReconstructionOptions Outline(ReconstructionOptions options, int slices)
    {
        var outline = AddTo(options);
        if (!readers.ContainsKey(Settings.SupportFile))
            return outline;
        var mask = new bool[outline.Support.Length];
        for (int slice = 0; slice < slices; slice++)
        {
            float[] values = Pixels(Settings.SupportFile, slice)!;
            for (int pixel = 0; pixel < mask.Length; pixel++)
                mask[pixel] |= values[pixel] != 0;
        }
        return outline with { Support = mask };
    }

    /// <summary>Makes a row's sums NaN where a file gives the ray an infinite σ or tolerance.</summary>
    public void Mask(int row, float[] sums)
    {
        foreach (float[]? values in new[] { Read(Settings.SigmaFile, row), Read(Settings.ToleranceFile, row) })
        {
            for (int ray = 0; values?.Length == sums.Length && ray < sums.Length; ray++)
                sums[ray] = float.IsPositiveInfinity(values[ray]) ? float.NaN : sums[ray];
        }
    }

    public float[]? Truth(int row) => Pixels(Settings.TruthFile, row);

    private float[]? Read(Setting role, int row)
    {
        lock (readers)
            return readers.TryGetValue(role, out var reader) ? reader.Read(row) : null;
    }

    private float[]? Pixels(Setting role, int row)
    {
        float[]? values = Read(role, row);
        if (values is not null && !Array.TrueForAll(values, float.IsFinite))
            throw FileErrors.Refuse(readers[role].Path, "It has values that are not finite. Replace them.");
        return values;
    }

    private static Func<int, float[]> Whole(StoredArray array)
    {
        float[] values = array.ReadAll<float>();
        return _ => values;
    }

    private static Func<int, float[]> RowsOf(float[] values, Beam beam) =>
        row => Sinogram.OfRow(values, row, beam.Rows, beam.Scan.Cells);

    /// <summary>Reads a volume slice by slice.</summary>
    private static Func<int, float[]> Slices(StoredArray array, Shape shape)
    {
        if (array.Shape.SequenceEqual([shape.Slices, shape.Rows, shape.Columns]))
        {
            var slices = FrameStack.OfProjections(array, AxisOrder.Usual(3, isTransposed: true));
            return slice => slices.Read([slice], default)[0];
        }
        float[] values = Images(array, shape, null)(0);
        return slice => values[(slice * shape.Rows * shape.Columns)..((slice + 1) * shape.Rows * shape.Columns)];
    }

    private static Func<int, float[]> Images(StoredArray array, Shape shape, Scan? stack)
    {
        bool isImage = array.Shape.Length < 2 || shape.Rows == 1 || array.Shape.Contains(1) || array.Shape[^1] == shape.Columns;
        if (array.Count == (long)shape.Slices * shape.Rows * shape.Columns && isImage)
            return Whole(array);
        if (
            stack is not null
            && array.Shape is [var count, var rows, var columns]
            && (rows, columns) == (shape.Rows, shape.Columns)
        )
        {
            var slices = FrameStack.OfProjections(array, AxisOrder.Usual(3, isTransposed: true));
            if (count == stack.Projections.Rows)
                return row => slices.Read([row], default)[0];
            if (count == stack.Slices)
                return row => slices.Read([Array.IndexOf(stack.Rows, row)], default)[0];
        }
        string wanted = shape.Rows == 1 ? $"{shape.Columns} values" : $"{shape} pixels";
        string often = stack?.Slices > 1 ? ", once or for each slice" : "";
        throw FileErrors.Refuse(
            array.Path,
            $"It is {array.ShapeText}, but {wanted} are needed{often}. Give a file of that shape."
        );
    }

    private Func<int, float[]> Rays(StoredArray array, long rays, Scan? scan)
    {
        var values = FrameStack.OfProjections(array, scan?.Layout.Axes == scan?.FileAxes ? null : scan?.Layout.Axes);
        if (scan?.Projections is { Bin: 1 } used && values.Cells == scan.Layout.Whole.Cells)
            values = values with { FirstCell = used.FirstCell, CellsInUse = used.CellsInUse };
        if (scan is null || array.Count == 1 || values.Cells != scan.Geometry.Cells)
        {
            bool isList = scan is null || array.Shape.Count(length => length > 1) == 1;
            if (array.Count == 1 || (array.Count == rays && isList))
            {
                return array.Count > 1 && scan?.Beam.CrossesSlices == true
                    ? RowsOf(array.ReadAll<float>(), scan.Beam)
                    : Whole(array);
            }

            throw FileErrors.Refuse(
                array.Path,
                $"It has {array.ShapeText} values, but there are {rays} rays. "
                    + $"Give one for each, in the shape of the data{(files.Scan.Bin > 1 ? " after binning" : "")}."
            );
        }
        int[] allViews = [.. scan.Layout.Whole.Frames.Order()];
        if (values.Frames.Length == allViews.Length)
            values = values with { Frames = Array.ConvertAll(scan.Projections.Frames, frame => Array.IndexOf(allViews, frame)) };
        bool hasRows = values.Rows == scan.Projections.Rows || (values.Rows == 1 && !scan.Beam.CrossesSlices);
        if (values.Frames.Length != scan.Geometry.Views || !hasRows)
        {
            throw FileErrors.Refuse(
                array.Path,
                $"It is {array.ShapeText}, but the scan is {scan.Projections.Array.ShapeText}. Give one value for each ray."
            );
        }
        return row => values.Read([values.Rows == 1 ? 0 : row], default)[0];
    }

    private void Open(Setting role, string? path, int rank, Func<StoredArray, Func<int, float[]>> prepare)
    {
        if (path is null)
            return;
        string file = DataFile.Split(path).Path;
        if (!Path.Exists(file) && !FileSeries.IsSeries(file))
            throw Require.Refuse($"{role} names the file '{path}', which does not exist. Check the path.");
        readers[role] = (path, prepare(inputs.OpenArray(path, rank)));
    }
}
