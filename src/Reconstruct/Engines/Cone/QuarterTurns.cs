using Reconstruct.Geometry;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// A quarter turn about the axis takes the voxels onto each other, so views that differ by one have the same norms.
/// </summary>
internal static class QuarterTurns
{
    // As a share of a cell. Views that differ by less are the same.
    private const double Tolerance = 1e-7;

    /// <summary>Numbers the kinds of view from 0, in the order in which they first come, and gives each view's.</summary>
    public static int[] KindsOf(Trajectory rays)
    {
        Dictionary<Pose, int> kinds = [];
        double unit = Tolerance * rays.Poses[0].Across.Length;
        return Array.ConvertAll(
            rays.Poses,
            pose =>
            {
                for (int turn = 0; turn < 3 && !(pose.Across.X > 0 && pose.Across.Y >= 0); turn++)
                    pose = pose.Map(vector => new(-vector.Y, vector.X, vector.Z));
                // A direction may have any length.
                pose = rays.IsParallel ? pose with { Source = rays.Cells * pose.Across.Length * pose.Source.Unit } : pose;
                var key = pose.Map(vector =>
                    new(Math.Round(vector.X / unit), Math.Round(vector.Y / unit), Math.Round(vector.Z / unit))
                );
                return kinds.TryAdd(key, kinds.Count) ? kinds.Count - 1 : kinds[key];
            }
        );
    }
}
