using Reconstruct.Engines.Filtered;
using Reconstruct.Geometry;
using Reconstruct.Preprocessing.Filters;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Beams;

/// <summary>
/// The rays of a scan, as [view, row, cell]. Whatever differs between kinds of beam is a member here, so that slices, stacks
/// and volumes take one path through the rest of the library.
/// </summary>
/// <param name="Scan">The angles of the views in use, the cells and the source, or those of the nearest circle.</param>
/// <param name="Rows">The number of detector rows.</param>
internal abstract record Beam(ScanGeometry Scan, int Rows)
{
    /// <summary>The kind, as the command line and the files spell it.</summary>
    public abstract string Name { get; }

    public long Rays => (long)Scan.Rays * Rows;

    /// <summary>The rays of one piece, view by view.</summary>
    public abstract Trajectory Trajectory { get; }

    /// <summary>Whether a flat detector goes round a circle, as FBP and most of the checks assume.</summary>
    public abstract bool IsCircular { get; }

    /// <summary>Whether the object moves along the detector's rows as it turns, which tells it from a stripe.</summary>
    public virtual bool HasLevelRows => true;

    /// <inheritdoc cref="Trajectory.HasLevelRays"/>
    public virtual bool HasLevelRays => true;

    /// <inheritdoc cref="Trajectory.Rises"/>
    public virtual bool Rises => false;

    /// <summary>Whether a ray meets several slices, so that no slice can be solved alone.</summary>
    public abstract bool CrossesSlices { get; }

    /// <summary>The rays of one problem: those of one row of a stack, or all of them.</summary>
    public virtual Beam Piece => this;

    /// <summary>The row whose rays are nearest to those of <see cref="Scan"/>; null if every row has exactly those.</summary>
    public abstract double? CentralRow { get; }

    /// <summary>The numbers that describe it besides <see cref="Scan"/>, which scan.h5 and run.json record by name.</summary>
    public abstract Dictionary<string, double> Parameters { get; }

    /// <summary>The beam that is solved, once <see cref="Resample"/> has moved the ray sums onto it.</summary>
    public virtual Beam Resampled => this;

    /// <summary>What the rows must go through as they are read, before each piece can be solved alone.</summary>
    public virtual ProjectionFilter[] Filters => [];

    /// <summary>The copies of the image in its engine that <see cref="PlanMatrix"/> does not count.</summary>
    public abstract int WorkingImages { get; }

    /// <summary>
    /// The simplest beam that has some rays. Those of a plane may have several <paramref name="rows"/>, as a stack.
    /// </summary>
    public static Beam Of(Trajectory rays, int rows = 1)
    {
        if (rays.IsPlanar)
            return new SliceBeam(NearestCircle.Exactly(rays), rows);
        return NearestCircle.AsCone(rays) is { } cone
            ? new ConeBeam(cone) { IsCentred = true }
            : new TrajectoryBeam(rays, NearestCircle.Of(rays));
    }

    /// <summary>The ray to a detector pixel, for a scan of <paramref name="volume"/>.</summary>
    public abstract Line RayAt(VolumeGrid volume, int view, int row, int cell);

    /// <summary>The volume to reconstruct, whose slices have these pixels.</summary>
    public abstract VolumeGrid VolumeFor(ImageGrid grid);

    /// <summary>Refuses a volume that the rays cannot be meant for.</summary>
    public abstract void Check(VolumeGrid volume);

    /// <summary>This beam with so many slices about the origin, if a number is given.</summary>
    public virtual Beam WithHeight(int? slices)
    {
        if (slices is null)
            return this;
        throw Require.Refuse(
            $"{Settings.Height} has no use with a {Name} beam, which has a slice for each detector row. Leave it out."
        );
    }

    public abstract Beam WithCenter(double center);

    public abstract Beam WithViews(int[] views);

    /// <summary>Some of the cells.</summary>
    public abstract Beam WithCells(int first, int cells);

    /// <summary>A coarser copy, with squares of detector pixels joined.</summary>
    public abstract Beam Binned(int bin);

    public virtual void Resample(Span<float> sums) { }

    /// <summary>The slices to add to a circle's volume so that no ray leaves the object through its bottom or top.</summary>
    /// <param name="volume">The slices wanted.</param>
    /// <param name="radius">How far the object reaches from the axis.</param>
    /// <param name="shadow">The outermost rows that see the object.</param>
    public virtual (int Below, int Above) ExtraSlices(VolumeGrid volume, double radius, (int First, int Last) shadow) => default;

    /// <summary>Lists the weights of one piece's rays. It defines the matrix that any engine must apply.</summary>
    public abstract IRayTracer CreateTracer(VolumeGrid volume, RayModel model);

    /// <summary>The engine of one piece and its memory, whether or not that fits.</summary>
    public abstract MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options);

    public abstract SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation);

    /// <summary>The part of filtered back-projection that depends on the beam, which must be circular.</summary>
    public virtual PixelProjector CreateFbpProjector(VolumeGrid volume, VectorWidth width) => throw NoFormula();

    public static InputException NoFormula() =>
        new(
            "The method fbp needs a flat detector on a circular orbit. Use vpm, any other row-action method, sirt or cgls, "
                + "which take any rays."
        );
}
