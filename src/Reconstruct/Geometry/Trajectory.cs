using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Geometry;

/// <summary>
/// A scan's rays given view by view, in a plane or in space. Its ray sums are [view, cell] or [view, row, cell].
/// </summary>
/// <remarks>A ray goes from the source through the middle of a detector pixel, and on beyond it.</remarks>
public sealed record Trajectory
{
    // In radians, from the nearest point to either end. A wider arc would reach round the source.
    private const double WidestBend = 1.4;

    // The sine of 10°.
    private const double MostClimb = 0.17;

    internal Trajectory(Pose[] poses, int rows, int cells, bool isParallel, bool isPlanar)
    {
        Cells = Require.InRange(cells, 1, Detector.MostCells, "The number of detector cells");
        Rows = Require.InRange(rows, 1, Detector.MostCells, "The number of detector rows");
        Require.InRange(poses.Length, 1, Array.MaxLength / cells, "The number of views");
        (Poses, IsParallel, IsPlanar) = (poses, isParallel, isPlanar);
        Numbers = [.. Enumerable.Range(0, poses.Length)];
    }

    /// <summary>The number of views.</summary>
    public int Views => Poses.Length;

    /// <summary>The number of detector rows; 1 in a plane.</summary>
    public int Rows { get; private init; }

    /// <summary>The number of cells in a row.</summary>
    public int Cells { get; private init; }

    /// <summary>Whether the rays of each view are parallel.</summary>
    public bool IsParallel { get; }

    /// <summary>Whether the rays are those of one slice.</summary>
    public bool IsPlanar { get; }

    /// <summary>Whether the detector is an arc about the source.</summary>
    public bool IsCurved { get; private init; }

    /// <summary>The number of rays, which is that of the ray sums.</summary>
    public long Rays => (long)Views * Rows * Cells;

    /// <summary>Whether the middle rays lie about across z, so that they cannot all pass through one plate.</summary>
    internal bool HasLevelRays => IsLevel(view => MiddleRay(view).Direction);

    /// <summary>Whether the detector's middle changes its height by more than a row.</summary>
    internal bool Rises => Poses.Max(pose => pose.Middle.Z) - Poses.Min(pose => pose.Middle.Z) > Poses[0].Up.Length;

    internal bool HasLevelRows => IsLevel(view => Poses[view].Across);

    /// <summary>Whether the detector's columns keep their direction better than its rows, as those along an axis do.</summary>
    internal bool TurnsAboutColumns => IsPlanar || Steadiness(pose => pose.Up) >= Steadiness(pose => pose.Across);

    internal Pose[] Poses { get; private init; }

    /// <summary>Each view's row in the vectors that the user gave.</summary>
    internal int[] Numbers { get; private init; }

    /// <summary>Takes six numbers for each view, as ASTRA's fanflat_vec and parallel_vec have them.</summary>
    /// <param name="vectors">The x and y of the source, of the detector's middle, and of the step to the next cell.</param>
    /// <param name="cells">The detector's cells.</param>
    /// <param name="isParallel">Whether the rays' direction stands in place of the source.</param>
    /// <exception cref="InputException">A view's numbers are not finite, or are degenerate.</exception>
    public static Trajectory InPlane(ReadOnlySpan<double> vectors, int cells, bool isParallel = false) =>
        new(PoseList.Read(vectors, 2, isParallel), 1, cells, isParallel, isPlanar: true);

    /// <summary>Takes twelve numbers for each view, as ASTRA's cone_vec and parallel3d_vec have them.</summary>
    /// <param name="vectors">
    /// The x, y and z of the source, of the detector's middle, of the step to the next cell, and of that to the next row.
    /// </param>
    /// <param name="rows">The detector's rows.</param>
    /// <param name="cells">The cells of a row.</param>
    /// <param name="isParallel">Whether the rays' direction stands in place of the source.</param>
    /// <exception cref="InputException">A view's numbers are not finite, or are degenerate.</exception>
    public static Trajectory InSpace(ReadOnlySpan<double> vectors, int rows, int cells, bool isParallel = false) =>
        new(PoseList.Read(vectors, 3, isParallel), rows, cells, isParallel, isPlanar: false);

    /// <summary>The rays of a parallel or fan beam, in its plane.</summary>
    public static Trajectory Of(ScanGeometry scan)
    {
        ArgumentNullException.ThrowIfNull(scan);
        return scan.Trajectory ?? new(new Gantry(scan, 1).Poses(), 1, scan.Cells, scan.Source is null, isPlanar: true);
    }

    /// <summary>The rays of a cone beam on its circle.</summary>
    public static Trajectory Of(ConeGeometry cone) => Helix(cone, 0);

    /// <summary>
    /// A cone whose source and detector rise by a <paramref name="pitch"/> in each turn. They pass z = 0 halfway between the
    /// first view and the last.
    /// </summary>
    public static Trajectory Helix(ConeGeometry cone, double pitch)
    {
        ArgumentNullException.ThrowIfNull(cone);
        var gantry = new Gantry(cone.Fan, cone.Rows) { RowSize = cone.RowSize, CenterRow = cone.CenterRow, Tilt = cone.Tilt };
        return (gantry with { Pitch = pitch }).ToTrajectory();
    }

    /// <summary>
    /// A parallel or fan beam, given <paramref name="rows"/> of square pixels and turned so that its central ray climbs through
    /// the origin at the angle <paramref name="lean"/>, in radians.
    /// </summary>
    public static Trajectory Laminography(ScanGeometry scan, int rows, double lean)
    {
        ArgumentNullException.ThrowIfNull(scan);
        return new Gantry(scan, rows) { Lean = lean }.ToTrajectory();
    }

    /// <summary>
    /// Bends the detector into an arc about the source. Its point nearest the source stays, and so do all lengths along it.
    /// </summary>
    /// <exception cref="InputException">The rays are parallel, or the arc would reach round the source.</exception>
    public Trajectory Curved()
    {
        if (IsParallel)
            throw new InputException("A curved detector is an arc about the source, and a parallel beam has none. Give one.");
        foreach (var (pose, number) in Poses.Zip(Numbers))
        {
            double reach = Math.Abs((pose.Middle - pose.Source).Dot(pose.Across.Unit)) + Cells * pose.Across.Length / 2;
            if (reach > WidestBend * pose.Distance)
            {
                throw Require.Refuse(
                    $"In view {number} (counted from 0) the curved detector reaches {reach:G6} along its arc, and its radius ",
                    $"is only {pose.Distance:G6}. Give all lengths in one unit."
                );
            }
        }
        return this with { IsCurved = true };
    }

    /// <summary>
    /// The numbers that <see cref="InPlane"/> or <see cref="InSpace"/> takes. Those of a curved detector are before it is bent.
    /// </summary>
    public double[] ToVectors() => PoseList.Write(Poses, IsPlanar ? 2 : 3);

    /// <summary>
    /// Cubic voxels about the origin, as high as the detector sees along the axis or, if that is more, as it travels. By default
    /// a slice has one pixel for each cell. In a plane there is one slice.
    /// </summary>
    public VolumeGrid DefaultVolume(ImageGrid? plane = null)
    {
        plane ??= NearestCircle.Of(this).DefaultGrid();
        return new VolumeGrid(plane, IsPlanar ? 1 : Coverage.DefaultSlices(this, plane.PixelSize));
    }

    /// <inheritdoc/>
    public bool Equals(Trajectory? other) =>
        other is not null
        && (Rows, Cells, IsParallel, IsPlanar) == (other.Rows, other.Cells, other.IsParallel, other.IsPlanar)
        && IsCurved == other.IsCurved
        && Poses.AsSpan().SequenceEqual(other.Poses);

    /// <inheritdoc/>
    public override int GetHashCode() => HashCode.Combine(Views, Rows, Cells, Poses[0]);

    /// <summary>The ray that meets the detector at a row and cell coordinate.</summary>
    [MethodImpl(Hot.Inline)]
    internal Line RayAt(int view, double row, double cell)
    {
        ref readonly var pose = ref Poses[view];
        var point = pose.Middle + (cell - (Cells - 1) / 2.0) * pose.Across + (row - (Rows - 1) / 2.0) * pose.Up;
        if (IsParallel)
            return new(point, pose.Source);
        return new(pose.Source, IsCurved ? pose.Bend(point - pose.Source) : point - pose.Source);
    }

    /// <summary>A ray of a plane, turned so that its offset grows with the cell.</summary>
    internal Ray RayInPlane(int view, double cell)
    {
        var (ray, across) = (RayAt(view, 0, cell).InPlane, Poses[view].Across);
        return ray.Cos * across.X + ray.Sin * across.Y < 0 ? new(-ray.Cos, -ray.Sin, -ray.Offset) : ray;
    }

    internal Line MiddleRay(int view) => RayAt(view, (Rows - 1) / 2.0, (Cells - 1) / 2.0);

    /// <summary>The rays to the detector's corners and to the middles of its edges, and its middle one.</summary>
    internal IEnumerable<Line> Outline(int view) =>
        Enumerable.Range(0, 9).Select(i => RayAt(view, i / 3 * (Rows - 1) / 2.0, i % 3 * (Cells - 1) / 2.0));

    internal Trajectory Map(Func<Pose, Pose> map) => this with { Poses = Array.ConvertAll(Poses, map.Invoke) };

    internal Trajectory WithViews(int[] views) =>
        this with
        {
            Poses = Array.ConvertAll(views, view => Poses[view]),
            Numbers = Array.ConvertAll(views, view => Numbers[view]),
        };

    /// <summary>A part of the detector.</summary>
    internal Trajectory Window(int firstRow, int rows, int firstCell, int cells) =>
        Map(pose => pose.Moved(firstRow + (rows - Rows) / 2.0, firstCell + (cells - Cells) / 2.0)) with
        {
            Rows = rows,
            Cells = cells,
        };

    /// <summary>The detector slid along its cells, so that whatever fell on a cell falls so many further on.</summary>
    internal Trajectory Shifted(double cells) => Map(pose => pose.Moved(0, -cells));

    /// <summary>Squares of detector pixels joined. Those left over at the ends are dropped.</summary>
    internal Trajectory Binned(int bin)
    {
        var (rowBin, cellBin) = (Math.Min(bin, Rows), Math.Min(bin, Cells));
        var whole = Window(0, Rows / rowBin * rowBin, 0, Cells / cellBin * cellBin);
        return whole.Map(pose => pose with { Across = bin * pose.Across, Up = bin * pose.Up }) with
        {
            Rows = Rows / rowBin,
            Cells = Cells / cellBin,
        };
    }

    private bool IsLevel(Func<int, Triple> way) =>
        2 * Enumerable.Range(0, Views).Count(view => Math.Abs(way(view).Unit.Z) < MostClimb) >= Views;

    private double Steadiness(Func<Pose, Triple> step) =>
        Poses.Aggregate(default(Triple), (sum, pose) => sum + step(pose).Unit).Length;
}
