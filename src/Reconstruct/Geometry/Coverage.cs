using Reconstruct.Projectors.Rays;

namespace Reconstruct.Geometry;

/// <summary>What the rays of a <see cref="Trajectory"/> see, and whether that is a volume.</summary>
internal static class Coverage
{
    // The rays along each side of a detector that are tried before its view is said to miss.
    private const int Probes = 33;

    private const int MostListed = 4;

    /// <summary>The slices about the origin that hold the detector's height at the axis, and the travel of its middle.</summary>
    public static int DefaultSlices(Trajectory rays, double thickness)
    {
        double half = rays.Rows * NearestCircle.RowSpacing(rays) / 2;
        var (low, high) = Travel(rays, half);
        double reach = Math.Max(Math.Max(-low, high), Math.Abs(low + high) / 2 + half);
        return (int)Math.Clamp(Math.Round(2 * reach / thickness), 1, VolumeGrid.MostSlices);
    }

    /// <summary>The least and the greatest z of some rows' rays within a distance of the axis.</summary>
    public static (double Bottom, double Top) Heights(Trajectory rays, int view, double firstRow, double lastRow, double radius)
    {
        const int Steps = 16;
        var (bottom, top) = (double.PositiveInfinity, double.NegativeInfinity);
        for (int step = 0; step <= Steps; step++)
        {
            foreach (double row in (ReadOnlySpan<double>)[firstRow, lastRow])
            {
                var (low, high) = rays.RayAt(view, row, (rays.Cells - 1.0) * step / Steps).HeightsWithin(radius);
                (bottom, top) = (Math.Min(bottom, low), Math.Max(top, high));
            }
        }
        return (bottom, top);
    }

    /// <summary>The same for the whole scan.</summary>
    public static (double Bottom, double Top) Heights(Trajectory rays, double radius)
    {
        var views = Enumerable.Range(0, rays.Views).Select(view => Heights(rays, view, 0, rays.Rows - 1, radius)).ToList();
        return (views.Min(view => view.Bottom), views.Max(view => view.Top));
    }

    /// <summary>A warning of those among some <paramref name="slices"/> that no ray meets; null if there are none.</summary>
    public static Note? DescribeUnseen(Trajectory rays, VolumeGrid volume, int[] slices)
    {
        var isSeen = new bool[volume.Slices];
        for (int view = 0; view < rays.Views; view++)
        {
            var (bottom, top) = Heights(rays, view, 0, rays.Rows - 1, volume.Plane.SampledRadius);
            // A ray samples the slices on both sides of it.
            int first = (int)Math.Clamp(Math.Floor(volume.SliceAt(bottom)), 0, volume.Slices);
            int end = (int)Math.Clamp(Math.Ceiling(volume.SliceAt(top)) + 1, first, volume.Slices);
            isSeen.AsSpan(first..end).Fill(true);
        }
        int[] unseen = Array.FindAll(slices, slice => !isSeen[slice]);
        if (unseen.Length == 0)
            return null;
        // Neighbouring slices are the same distance from their places in the list.
        var runs = unseen.Index().GroupBy(entry => entry.Item - entry.Index, entry => entry.Item);
        string[] ranges = [.. runs.Select(run => Invariant.Text($"{run.First()}:{run.Last() + 1}"))];
        return Note.Warning(
            "unseen-slices",
            $"No ray meets {unseen.Length} of the {slices.Length} slices ({Invariant.Listing(ranges, MostListed)}), so their ",
            $"values mean nothing. Give a smaller {Settings.Height}, or leave them out with {Settings.Slices}."
        );
    }

    /// <summary>The distance from a point to the voxels, with the half of one around them that a ray can still sample.</summary>
    public static double Clearance(Triple point, VolumeGrid volume)
    {
        double half = volume.Plane.HalfWidth + volume.Plane.PixelSize / 2;
        double up = Math.Abs(point.Z - volume.Elevation) - (volume.Slices + 1) * volume.SliceThickness / 2;
        return new Triple(Math.Max(Math.Abs(point.X) - half, 0), Math.Max(Math.Abs(point.Y) - half, 0), Math.Max(up, 0)).Length;
    }

    /// <summary>Whether no source lies within a volume.</summary>
    public static bool IsClear(Trajectory rays, VolumeGrid volume) =>
        rays.IsParallel || Array.TrueForAll(rays.Poses, pose => Clearance(pose.Source, volume) > 0);

    /// <summary>
    /// Refuses a source within the volume, and a view that misses it. The ends of a helix may pass a volume that is not as long.
    /// </summary>
    public static void Check(Trajectory rays, VolumeGrid volume)
    {
        int[] views = [.. Enumerable.Range(0, rays.Views)];
        int inside = Array.FindIndex(rays.Poses, pose => !rays.IsParallel && Clearance(pose.Source, volume) == 0);
        if (inside >= 0)
        {
            throw Require.Refuse(
                $"{RowOf(inside)}, the source lies within the volume, which is {2 * volume.Plane.HalfWidth:G6} wide. Give all ",
                $"lengths in one unit, or a smaller volume. For parallel rays, give {Settings.Geometry.Is("parallel")}."
            );
        }

        int slices = rays.IsPlanar ? 1 : DefaultSlices(rays, volume.SliceThickness) + 4 * rays.Rows;
        var column = Array.Exists(views, view => Meets(rays, view, volume))
            ? new VolumeGrid(volume.Plane, Math.Min(slices, VolumeGrid.MostSlices), volume.SliceThickness)
            : volume;
        int missing = Array.FindIndex(views, view => !Meets(rays, view, volume) && !Meets(rays, view, column));
        if (missing >= 0)
        {
            throw Require.Refuse(
                $"{RowOf(missing)}, every ray misses the volume, which is {2 * volume.Plane.HalfWidth:G6} wide and centred on ",
                $"the origin. Check its signs, its unit and its origin, or leave the view out with {Settings.UseViews}."
            );
        }

        string RowOf(int view) => $"In row {rays.Numbers[view]} of the vectors (counted from 0)";
    }

    /// <summary>
    /// The heights between which the middle ray crosses the axis. A view that is far from all others does not count.
    /// </summary>
    private static (double Low, double High) Travel(Trajectory rays, double half)
    {
        double[] heights =
        [
            .. Enumerable
                .Range(0, rays.Views)
                .Select(view => rays.MiddleRay(view))
                // A steep ray comes nearest the axis at any height, so its point nearest the origin counts.
                .Select(ray => ray.Direction.Unit is { Z: < -0.7 or > 0.7 } ? 0 : ray.HeightsWithin(0).Top)
                .Order(),
        ];
        int first = heights.Length / 2, last = first;
        while (first > 0 && heights[first] - heights[first - 1] < 2 * half)
            first--;
        while (last + 1 < heights.Length && heights[last + 1] - heights[last] < 2 * half)
            last++;
        var (low, high) = (heights[first], heights[last]);
        // A scan that is further from the origin than it is long has some mistake, and would make a volume of air.
        return Math.Max(low, -high) - half > high - low + 2 * half ? default : (low, high);
    }

    private static bool Meets(Trajectory rays, int view, VolumeGrid volume)
    {
        // A small volume may lie between the probes, but the ray through its middle meets it then.
        var (rows, cells) = NearestCircle.PixelOf(rays, rays.Poses[view], new(0, 0, volume.Elevation));
        return Hits(Math.Clamp(rows, 0, rays.Rows - 1), Math.Clamp(cells, 0, rays.Cells - 1))
            || Enumerable
                .Range(0, Probes * Probes)
                .Any(i => Hits(i / Probes * (rays.Rows - 1.0) / (Probes - 1), i % Probes * (rays.Cells - 1.0) / (Probes - 1)));

        bool Hits(double row, double cell)
        {
            var ray = rays.RayAt(view, row, cell);
            bool isAhead =
                rays.IsParallel || (ray.Point with { Z = 0 }).Dot(ray.Direction) < 0 || ray.Point.Dot(ray.Direction) < 0;
            return isAhead && VoxelPath.Of(ray, volume).Planes(volume) is var (first, end) && first < end;
        }
    }
}
