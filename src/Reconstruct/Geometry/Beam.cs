namespace Reconstruct.Geometry;

/// <summary>The rays of one problem, as [view, row, cell]: a slice of a parallel or fan beam, or a whole cone beam.</summary>
/// <param name="Scan">The slice, or the cone's central fan.</param>
/// <param name="Cone">Null for a slice.</param>
internal sealed record Beam(ScanGeometry Scan, ConeGeometry? Cone = null)
{
    public int Rows => Cone?.Rows ?? 1;

    public long Rays => (long)Scan.Rays * Rows;

    public string Name =>
        Cone is not null ? "cone"
        : Scan.Source is null ? "parallel"
        : "fan";

    public Beam WithCenter(double center) => new(Scan.WithCenter(center), Cone?.WithCenter(center));
}
