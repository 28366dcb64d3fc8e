using Reconstruct.Engines;
using Reconstruct.Engines.Stored;
using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;

namespace Reconstruct.Tests.Engines;

/// <summary>The plain float64 matrix and sweep that every fast path is held to. It shares no code with them.</summary>
internal sealed class ReferenceSystem(List<(int Column, double Weight)>[] rows, int columns, int groupSize, bool boundsEachGroup)
{
    public List<(int Column, double Weight)>[] Rows => rows;

    /// <summary>The rows of a group in the order of a forward sweep.</summary>
    public Func<int, IEnumerable<int>> Members { get; init; } = group => Enumerable.Range(group * groupSize, groupSize);

    /// <summary>Weighs every pixel by its distance from the ray.</summary>
    public static ReferenceSystem Of(ScanGeometry scan, ImageGrid grid, RayModel model)
    {
        var rows = new List<(int, double)>[scan.Rays];
        for (int i = 0; i < rows.Length; i++)
        {
            var ray = scan.RayAt(i / scan.Cells, i % scan.Cells);
            double major = Math.Max(Math.Abs(ray.Cos), Math.Abs(ray.Sin));
            double minor = Math.Min(Math.Abs(ray.Cos), Math.Abs(ray.Sin));
            double squares = 0;
            rows[i] = [];
            for (int pixel = 0; pixel < grid.Pixels; pixel++)
            {
                double distance =
                    Math.Abs(grid.X(pixel % grid.Size) * ray.Cos + grid.Y(pixel / grid.Size) * ray.Sin - ray.Offset)
                    / grid.PixelSize;
                double share =
                    model == RayModel.Joseph
                        ? 1 - distance / major
                        : Math.Min(0.5 + (major / 2 - distance) / Math.Max(minor, 1e-6), 1);
                if (share <= 0)
                    continue;
                rows[i].Add((pixel, share * grid.PixelSize / major));
                squares += share * share;
            }
            if (squares < RayPath.LeastSquaredNorm)
                rows[i].Clear();
        }
        return new ReferenceSystem(rows, grid.Pixels, scan.Cells, boundsEachGroup: true);
    }

    public static ReferenceSystem Of(CsrMatrix matrix) =>
        new(
            [
                .. Enumerable
                    .Range(0, matrix.Rows)
                    .Select(row =>
                        matrix.ColumnsOf(row).ToArray().Zip(matrix.WeightsOf(row).ToArray(), (c, w) => (c, (double)w)).ToList()
                    ),
            ],
            matrix.Columns,
            1,
            boundsEachGroup: false
        );

    public double[] Project(float[] image) => [.. rows.Select(row => row.Sum(entry => entry.Weight * image[entry.Column]))];

    public double[] BackProject(float[] sums)
    {
        var image = new double[columns];
        foreach (var (row, sum) in rows.Zip(sums))
            row.ForEach(entry => image[entry.Column] += entry.Weight * sum);
        return image;
    }

    public double[] Solve(Hyperslabs slabs, SolverOptions options)
    {
        var x = new double[columns];
        var control = new RowControl(slabs.Matrix, options);
        for (int sweep = 1; sweep <= options.Sweeps; sweep++)
        {
            var (groups, backward) = control.For(sweep);
            foreach (int group in groups)
            {
                var members = Members(group);
                foreach (int i in backward ? members.Reverse() : members)
                    Step(x, rows[i], slabs.Sums[i], slabs.UnitTolerances[i], slabs.UpperLimits?[i] == true, options);
                if (boundsEachGroup || group == groups[^1])
                    Enforce(slabs.Bounds, x);
            }
        }
        return x;
    }

    private static void Step(
        double[] x,
        List<(int Column, double Weight)> row,
        double sum,
        double tolerance,
        bool isUpperLimit,
        SolverOptions options
    )
    {
        double residual = sum - row.Sum(entry => entry.Weight * x[entry.Column]);
        double d = Math.Abs(residual);
        double tau = options.Relaxation;
        double beta = options.Method == Method.Art && double.IsFinite(tolerance) ? 0 : tolerance;
        if (d <= beta || (isUpperLimit && residual > 0))
            return;
        double gamma = options.Method.Name switch
        {
            "vpm" or "arm" => tau / 2 * (1 - beta * beta / (d * d)),
            "art3" => d < 2 * beta ? 2 * (1 - beta / d) : 1,
            "intrepid" => d < 2 * beta ? d / beta - 1 : 1,
            "ams" => tau * (1 - beta / d),
            _ => tau,
        };
        double squares = row.Sum(entry => entry.Weight * entry.Weight);
        foreach (var (column, weight) in row)
            x[column] += gamma * residual * weight / squares;
    }

    private static void Enforce(PixelBounds bounds, double[] x)
    {
        for (int i = 0; i < x.Length; i++)
            x[i] = bounds.Support?[i] == false ? 0 : Math.Clamp(x[i], bounds.Range.Min, bounds.Range.Max);
    }
}
