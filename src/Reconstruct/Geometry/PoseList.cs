namespace Reconstruct.Geometry;

/// <summary>Reads and writes a <see cref="Trajectory"/>'s views as rows of 6 or 12 numbers.</summary>
internal static class PoseList
{
    // As a share of a vector's length: a smaller component is rounding, as in cos 90°, and would cost a faster engine.
    private const double Rounding = 1e-7;

    // Two directions that make a smaller sine than this count as one.
    private const double LeastSine = 1e-3;

    /// <param name="vectors">The rows, one after another.</param>
    /// <param name="axes">The numbers in a vector: 2 or 3.</param>
    /// <param name="isParallel">Whether the first vector is a direction.</param>
    public static Pose[] Read(ReadOnlySpan<double> vectors, int axes, bool isParallel)
    {
        int width = axes * (axes + 1);
        if (vectors.IsEmpty || vectors.Length % width != 0)
            throw Require.Refuse($"The vectors must have {width} numbers for each view, and there are {vectors.Length} in all.");
        var poses = new Pose[vectors.Length / width];
        for (int view = 0; view < poses.Length; view++)
        {
            var row = vectors.Slice(view * width, width);
            var across = Rounded(Vector(row, 2, axes));
            var pose = new Pose(
                isParallel ? Rounded(Vector(row, 0, axes)) : Vector(row, 0, axes),
                Vector(row, 1, axes),
                across,
                axes == 2 ? new(0, 0, across.Length) : Rounded(Vector(row, 3, axes))
            );
            if (Fault(pose, isParallel) is { } fault)
                throw Require.Refuse($"Row {view} of the vectors (counted from 0) {fault}.");
            poses[view] = pose;
        }
        return poses;
    }

    public static double[] Write(Pose[] poses, int axes) =>
        [
            .. from pose in poses
               from vector in new[] { pose.Source, pose.Middle, pose.Across, pose.Up }.Take(axes + 1)
               from number in new[] { vector.X, vector.Y, vector.Z }.Take(axes)
               select number,
        ];

    private static Triple Vector(ReadOnlySpan<double> row, int index, int axes) =>
        new(row[index * axes], row[index * axes + 1], axes == 3 ? row[index * axes + 2] : 0);

    private static Triple Rounded(Triple vector)
    {
        double least = vector.IsFinite ? Rounding * vector.Length : 0;
        return new(Part(vector.X), Part(vector.Y), Part(vector.Z));

        double Part(double value) => Math.Abs(value) < least ? 0 : value;
    }

    private static string? Fault(Pose pose, bool isParallel)
    {
        const string Order = "Check the order of the columns";
        var way = isParallel ? pose.Source : pose.Middle - pose.Source;
        if (!(pose.Source.IsFinite && pose.Middle.IsFinite && pose.Across.IsFinite && pose.Up.IsFinite))
            return "has a number that is not finite. Correct it";
        if (pose.Across.Length == 0 || pose.Up.Length == 0)
            return $"has no step to the next {(pose.Across.Length == 0 ? "cell" : "row")}. {Order}";
        if (way.Length == 0)
            return $"{(isParallel ? "has no direction for its rays" : "has the source in the detector's middle")}. {Order}";
        var normal = pose.Across.Unit.Cross(pose.Up.Unit);
        if (normal.Length < LeastSine)
            return $"has its steps to the next cell and to the next row along one line. {Order}";
        return Math.Abs(normal.Unit.Dot(way.Unit)) < LeastSine ? $"has rays that run along the detector. {Order}" : null;
    }
}
