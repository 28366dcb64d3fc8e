using Reconstruct.Engines.Filtered;
using Reconstruct.Engines.Traced;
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
/// <remarks>
/// A new kind needs only the abstract members. The defaults solve it as one volume, on an engine that traces each ray when
/// it is used.
/// </remarks>
/// <param name="Scan">The angles of the views in use, the cells and the source, seen along the rotation axis.</param>
/// <param name="Rows">The number of detector rows.</param>
internal abstract record Beam(ScanGeometry Scan, int Rows)
{
    /// <summary>The kind, as the command line and the files spell it.</summary>
    public abstract string Name { get; }

    public long Rays => (long)Scan.Rays * Rows;

    /// <summary>Whether a ray meets several slices, so that no slice can be solved alone.</summary>
    public virtual bool CrossesSlices => true;

    /// <summary>The rays of one problem. A scan is solved as pieces of this many consecutive rows.</summary>
    public virtual Beam Piece => this;

    /// <summary>The row whose rays are nearest to those of <see cref="Scan"/>; null if every row has exactly those.</summary>
    public virtual double? CentralRow => (Rows - 1) / 2.0;

    /// <summary>The numbers that describe it besides <see cref="Scan"/>, which scan.h5 and run.json record by name.</summary>
    public virtual Dictionary<string, double> Parameters => [];

    /// <summary>The beam that is solved, once <see cref="Resample"/> has moved the ray sums onto it.</summary>
    public virtual Beam Resampled => this;

    /// <summary>What the rows must go through as they are read, before each piece can be solved alone.</summary>
    public virtual ProjectionFilter[] Filters => [];

    /// <summary>
    /// The copies of the image in its engine that <see cref="PlanMatrix"/> does not count. The default engine has one.
    /// </summary>
    public virtual int WorkingImages => 1;

    /// <summary>The ray to a detector pixel, for a scan of <paramref name="volume"/>.</summary>
    public abstract ConeRay RayAt(VolumeGrid volume, int view, int row, int cell);

    /// <summary>The volume to reconstruct, whose slices have these pixels.</summary>
    public abstract VolumeGrid VolumeFor(ImageGrid grid);

    /// <summary>This beam with other views or cells, and its rows in groups of <paramref name="rowBin"/>.</summary>
    public abstract Beam With(ScanGeometry scan, int rowBin = 1);

    public Beam WithCenter(double center) => With(Scan.WithCenter(center));

    /// <summary>A coarser copy, with squares of detector pixels joined and every so many views kept.</summary>
    public Beam Binned(int bin, int viewStep = 1) => bin == 1 && viewStep == 1 ? this : With(Scan.Binned(bin, viewStep), bin);

    public virtual void Resample(Span<float> sums) { }

    /// <summary>The slices to add so that no ray leaves the object through the volume's bottom or top.</summary>
    /// <param name="volume">The slices wanted.</param>
    /// <param name="radius">How far the object reaches from the axis.</param>
    /// <param name="shadow">The outermost rows that see the object.</param>
    public virtual (int Below, int Above) ExtraSlices(VolumeGrid volume, double radius, (int First, int Last) shadow) => default;

    /// <summary>Lists the weights of one piece's rays. It defines the matrix that any engine must apply.</summary>
    public virtual IRayTracer CreateTracer(VolumeGrid volume, RayModel model) =>
        new ConeTracer((view, row, cell) => RayAt(volume, view, row, cell), Rows, Scan.Cells, volume, model);

    /// <summary>The engine of one piece and its memory, whether or not that fits.</summary>
    public virtual MatrixPlan PlanMatrix(VolumeGrid volume, MatrixOptions options) =>
        new(Engine.Views, sizeof(float) * Rays, Math.Max(Rays, volume.Voxels) <= Array.MaxLength);

    public virtual SystemMatrix BuildMatrix(VolumeGrid volume, MatrixOptions options, CancellationToken cancellation) =>
        new TracedMatrix(Scan, Rays, volume.Voxels, () => CreateTracer(volume, options.Model), cancellation);

    /// <summary>The part of filtered back-projection that depends on the beam.</summary>
    public virtual PixelProjector CreateFbpProjector(ImageGrid grid, VectorWidth width) =>
        throw new InputException($"The method fbp has no formula for a {Name} beam. Use vpm, sirt or cgls.");
}
