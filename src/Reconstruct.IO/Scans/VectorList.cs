using Reconstruct.Geometry;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Scans;

/// <summary>A row of 6 or 12 numbers for each view, as a file or the options give them.</summary>
/// <param name="Values">The rows, one after another.</param>
/// <param name="IsPlanar">Whether they have 6.</param>
/// <param name="Source">Where they are from, for messages.</param>
internal sealed record VectorList(double[] Values, bool IsPlanar, string Source)
{
    public int Columns => IsPlanar ? 6 : 12;

    public int Views => Values.Length / Columns;

    /// <summary>If given, the rows and the cells of the detector that they were made for.</summary>
    public (int Rows, int Cells)? Detector { get; private init; }

    /// <summary>Those that the options give, if any.</summary>
    public static VectorList? Of(ScanOptions options, InputFiles inputs)
    {
        if (options.Trajectory is { } rays)
            return new(rays.ToVectors(), rays.IsPlanar, "the trajectory") { Detector = (rays.Rows, rays.Cells) };
        if (options.VectorsFile is not { } path)
            return null;
        var (values, shape, _) = inputs.ReadList(path);
        return Of(values, shape, path);
    }

    public static VectorList Of(double[] values, int[] shape, string source)
    {
        int[] table = Array.FindAll(shape, length => length > 1);
        if (table is [6 or 12] or [_, 6 or 12])
            return new(values, table[^1] == 6, source);
        string remedy = table is [6 or 12, _] ? "Transpose it." : "Leave out any other column.";
        throw FileErrors.Refuse(
            source,
            $"The vectors must have a row for each view, of 6 numbers in a plane or 12 in space, but this is "
                + $"{string.Join(" x ", shape)}. {remedy}"
        );
    }

    public VectorList Scaled(double factor) => this with { Values = Array.ConvertAll(Values, value => value * factor) };

    /// <summary>Refuses another number of views than there are rows.</summary>
    public void RequireViews(int views, Message remedy)
    {
        if (Views == views)
            return;
        string first = Views > views ? $"Row {views} (counted from 0) has no view" : $"Row {Views} (counted from 0) is missing";
        throw Require.Refuse($"There are {Views} rows of vectors in {Source}, but the scan has {views} views. {first}. {remedy}");
    }

    public Trajectory ToTrajectory(BeamKind? kind, int rows, int cells)
    {
        if (kind == (IsPlanar ? BeamKind.Cone : BeamKind.Fan))
        {
            throw Require.Refuse(
                $"{Settings.Geometry.Is(kind)} takes {(IsPlanar ? 12 : 6)} columns of vectors, and {Source} has {Columns}. ",
                $"Leave it out, or give other vectors."
            );
        }

        if (Detector is var (ownRows, ownCells) && (ownCells != cells || (!IsPlanar && ownRows != rows)))
        {
            throw Require.Refuse(
                $"The trajectory is for a detector of {ownRows} x {ownCells}, but the scan's is {rows} x {cells}. ",
                $"Make it for that one, or check {Settings.Axes}."
            );
        }

        bool isParallel = kind == BeamKind.Parallel;
        return IsPlanar ? Trajectory.InPlane(Values, cells, isParallel) : Trajectory.InSpace(Values, rows, cells, isParallel);
    }
}
