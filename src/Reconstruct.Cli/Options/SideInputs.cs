using Reconstruct.Feasibility.Sets;
using Reconstruct.Imaging;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;
using Reconstruct.IO.Scans;

namespace Reconstruct.Cli.Options;

/// <summary>
/// The files that options name: images such as the start and the truth, and values for each ray. Their shapes are checked
/// at once, and a stack is read slice by slice.
/// </summary>
internal sealed class SideInputs(Arguments args) : IDisposable
{
    private readonly List<Archive> archives = [];
    private readonly Dictionary<Flag, Func<int, float[]>> readers = [];

    public IEnumerable<string> Files => archives.SelectMany(archive => archive.Files);

    /// <summary>For problems with <paramref name="shape"/>, one for each of a scan's rows in use, or a single one.</summary>
    public SideInputs ForImages(Shape shape, Scan? stack = null) =>
        Each([Flags.Start, Flags.Prior, Flags.Truth, Flags.Support], isVector: shape.Rows == 1, (flag, array) =>
            flag == Flags.Support && array.Shape.SequenceEqual([shape.Rows, shape.Columns])
                ? Whole(array)
                : Images(array, shape, stack)
        );

    /// <summary>
    /// For the rows of a bare matrix, or a scan's rays. A scan's file may still have the views that are not used.
    /// </summary>
    public SideInputs ForRays(int rays, Scan? scan = null) =>
        Each([Flags.Sigma, Flags.Tolerance], isVector: scan is null, (_, array) => Rays(array, rays, scan));

    /// <summary>Adds the files' values for a detector row to some options. Any thread may call it.</summary>
    public ReconstructionOptions AddTo(ReconstructionOptions options, int row = 0)
    {
        lock (readers)
        {
            return options with
            {
                Start = Pixels(Flags.Start),
                Prior = Pixels(Flags.Prior),
                Truth = Pixels(Flags.Truth) ?? options.Truth,
                Support = Pixels(Flags.Support) is { } mask ? Array.ConvertAll(mask, value => value != 0) : default,
                Sigma = Read(Flags.Sigma) ?? options.Sigma,
                Tolerance = Read(Flags.Tolerance) ?? options.Tolerance,
            };
        }

        float[]? Read(Flag flag) => readers.GetValueOrDefault(flag)?.Invoke(row);

        float[]? Pixels(Flag flag) =>
            Read(flag) is var values && (values is null || Array.TrueForAll(values, float.IsFinite))
                ? values
                : throw FileErrors.Refuse(args.Text(flag)!, "It has values that are not finite. Replace them.");
    }

    public void Dispose() => archives.ForEach(archive => archive.Dispose());

    private static Func<int, float[]> Whole(StoredArray array)
    {
        float[] values = array.ReadAll<float>();
        return _ => values;
    }

    private static Func<int, float[]> Images(StoredArray array, Shape shape, Scan? stack)
    {
        bool isImage = array.Shape.Length < 2 || shape.Rows == 1 || array.Shape.Contains(1) || array.Shape[^1] == shape.Columns;
        if (array.Count == shape.Length && isImage)
            return Whole(array);
        if (
            stack is not null
            && array.Shape is [var count, var rows, var columns]
            && (rows, columns) == (shape.Rows, shape.Columns)
        )
        {
            var slices = FrameStack.OfProjections(array, transpose: true);
            if (count == stack.Projections.Rows)
                return row => slices.Read([row], default)[0];
            if (count == stack.Slices)
                return row => slices.Read([Array.IndexOf(stack.Rows, row)], default)[0];
        }
        string depth = shape.Slices > 1 ? $"{shape.Slices} x " : "";
        string wanted = shape.Rows == 1 ? $"{shape.Columns} values" : $"{depth}{shape.Rows} x {shape.Columns} pixels";
        string often = stack?.Slices > 1 ? ", once or for each slice" : "";
        throw FileErrors.Refuse(array.Path, $"It is {array.ShapeText}, but {wanted} are needed{often}. Give a file of that shape.");
    }

    private Func<int, float[]> Rays(StoredArray array, int rays, Scan? scan)
    {
        var values = FrameStack.OfProjections(array, scan is not null && args.Has(Flags.Transpose));
        if (scan is null || array.Count == 1 || values.Cells != scan.Geometry.Cells)
        {
            bool isList = scan is null || array.Shape.Count(length => length > 1) == 1;
            if (array.Count == 1 || (array.Count == rays && isList))
                return Whole(array);
            throw FileErrors.Refuse(
                array.Path,
                $"It has {array.ShapeText} values, but there are {rays} rays. "
                    + $"Give one for each, in the shape of the data{(args.Has(Flags.Bin) ? " after binning" : "")}."
            );
        }
        int[] allViews = scan.Contents.Projections.Frames;
        if (values.Frames.Length == allViews.Length)
            values = values with { Frames = Array.ConvertAll(scan.Projections.Frames, frame => Array.IndexOf(allViews, frame)) };
        bool hasRows = values.Rows == scan.Projections.Rows || (values.Rows == 1 && scan.Cone is null);
        if (values.Frames.Length != scan.Geometry.Views || !hasRows)
        {
            throw FileErrors.Refuse(
                array.Path,
                $"It is {array.ShapeText}, but the scan is {scan.Projections.Array.ShapeText}. Give one value for each ray."
            );
        }
        return row => scan.Cone is null ? values.Read([values.Rows == 1 ? 0 : row], default)[0] : values.ReadStack(default);
    }

    private SideInputs Each(Flag[] flags, bool isVector, Func<Flag, StoredArray, Func<int, float[]>> prepare)
    {
        foreach (var flag in flags)
        {
            if (
                args.Text(flag) is not { } text
                || flag.Value!.Split('|').Contains(text)
                || (flag.Value.StartsWith('X') && Arguments.TryNumber(text) is not null)
            )
            {
                continue;
            }

            var (file, name) = DataFile.Split(text);
            if (!Path.Exists(file) && !FileSeries.IsSeries(file))
                throw new InputException($"{flag} names the file '{text}', which does not exist. Write {flag} {flag.Value}.");
            archives.Add(DataFile.Open(file, isVector));
            readers[flag] = prepare(flag, archives[^1].Pick(name, isVector ? 1 : 2));
        }
        return this;
    }
}
