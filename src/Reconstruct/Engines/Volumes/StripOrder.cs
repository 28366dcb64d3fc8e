using System.Numerics;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Engines.Volumes;

/// <summary>
/// The order of the rays within a view of a volume. The detector's lines are cut into strips. The even strips come first and then
/// the odd ones, each line by line, and each line from its start. A backward sweep takes the exact reverse.
/// </summary>
/// <remarks>
/// A strip is so wide that its two neighbours share no voxel, so threads can take strips at once and give the iterates of
/// this order. The cuts move from view to view: in one place, they would draw rings into an early iterate.
/// </remarks>
internal sealed class StripOrder
{
    private const int LeastWidth = 8;

    // In lines: how far the cuts move from one view to the next.
    private const int CutShift = 5;

    // A kernel may rewrite voxels that a line's rays do not meet: this many beside them, and more by their tilt over a vector.
    private const double Beside = 3;
    private const double VectorReach = 17;

    // In pillars for each slice. Lines that are tilted more are taken ray by ray, and need no room for that.
    private const double SteepestSheet = 0.45;

    /// <param name="rays">The scan.</param>
    /// <param name="volume">Its voxels.</param>
    /// <param name="hasSheets">Whether the rays of each column lie in an upright plane, and so in few pixels.</param>
    public StripOrder(Trajectory rays, VolumeGrid volume, bool hasSheets)
    {
        // Voxels lie in memory along z, so the rays should follow each other that way.
        bool isByRows = rays.IsPlanar || rays.Poses.Sum(pose => Math.Abs(pose.Across.Unit.Z) - Math.Abs(pose.Up.Unit.Z)) > 0;
        (Lines, Length) = isByRows ? (rays.Rows, rays.Cells) : (rays.Cells, rays.Rows);
        (LineStride, Stride) = isByRows ? (rays.Cells, 1) : (1, rays.Cells);
        HasStraightLines = !(isByRows && rays.IsCurved);
        var (gap, tilt) = hasSheets ? default : Measure(rays, volume, isByRows);
        MostTilt = Math.Min(tilt, SteepestSheet);
        double apart = hasSheets ? RayTracer.Reach(rays, volume.Plane) + 1 : 2 * (Beside + VectorReach * MostTilt) / gap;
        Width = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(LeastWidth, Math.Min(Math.Ceiling(apart), Lines)));
        // Rounding the width up has left room to spare.
        if (!hasSheets)
            MostTilt = Width >= Lines ? SteepestSheet : Math.Min((Width * gap / 2 - Beside) / VectorReach, SteepestSheet);
    }

    /// <summary>Whether the rays of a line lie in a plane.</summary>
    public bool HasStraightLines { get; }

    /// <summary>
    /// The most pillars for each slice that a line's rays may cross, for the strips to keep them apart as a sheet.
    /// </summary>
    public double MostTilt { get; }

    /// <summary>The detector's columns or, if they run nearer to z, its rows.</summary>
    public int Lines { get; }

    /// <summary>The rays of a line.</summary>
    public int Length { get; }

    /// <summary>In a view's [row, cell]: from a line to the next.</summary>
    public int LineStride { get; }

    /// <summary>Likewise, from a ray to the next of its line.</summary>
    public int Stride { get; }

    /// <summary>The lines of a strip.</summary>
    public int Width { get; }

    /// <summary>The number of strips, some of which may be empty in any one view.</summary>
    public int Strips => (Lines + Width - 2) / Width + 2;

    /// <summary>Line c of view v lies in strip ⌊(c + 5v mod 2w) / w⌋, where w is the width.</summary>
    public (int Start, int End) LinesOf(int view, int strip)
    {
        int start = strip * Width - CutShift * view % (2 * Width);
        return (Math.Clamp(start, 0, Lines), Math.Clamp(start + Width, 0, Lines));
    }

    /// <summary>Lists the lines of a view in the order of a forward sweep.</summary>
    public void List(int view, Span<int> lines)
    {
        for (int parity = 0, listed = 0; parity < 2; parity++)
        {
            for (int strip = parity; strip < Strips; strip += 2)
            {
                for (var (line, end) = LinesOf(view, strip); line < end; line++)
                    lines[listed++] = line;
            }
        }
    }

    /// <summary>
    /// The least distance in voxels between the planes of two lines, and the most that one of them leans out of the upright.
    /// </summary>
    private static (double Gap, double Tilt) Measure(Trajectory rays, VolumeGrid volume, bool isByRows)
    {
        double voxel = Math.Max(volume.Plane.PixelSize, volume.SliceThickness), least = double.PositiveInfinity, tilt = 0;
        for (int view = 0; view < rays.Views; view++)
        {
            double nearest = Math.Max(Coverage.Clearance(rays.Poses[view].Source, volume) - VectorReach * voxel, 0);
            for (int corner = 0; corner < 4; corner++)
            {
                var (row, cell) = (corner / 2 * (rays.Rows - 1), corner % 2 * (rays.Cells - 1));
                var (ray, above, beside) = (Ray(row, cell), Ray(row + 1, cell), Ray(row, cell + 1));
                var (along, next) = isByRows ? (beside, above) : (above, beside);
                var normal = (along.At(1) - ray.At(1)).Cross(ray.Direction).Unit;
                least = Math.Min(
                    least,
                    Math.Abs(rays.IsParallel ? normal.Dot(next.Point - ray.Point) : normal.Dot(next.Direction.Unit) * nearest)
                );
                double own =
                    Math.Abs(normal.Z)
                    * volume.SliceThickness
                    / (Math.Max(Math.Abs(normal.X), Math.Abs(normal.Y)) * volume.Plane.PixelSize);
                tilt = Math.Max(tilt, own);
            }

            Line Ray(int row, int cell) => rays.RayAt(view, row, cell);
        }
        return (least / voxel, tilt);
    }
}
