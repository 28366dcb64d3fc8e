using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Classical;

/// <summary>The back-projection of Feldkamp, Davis and Kress, with SIMD lanes along z.</summary>
internal sealed class ConePixelProjector(ConeGeometry cone, ImageGrid grid, VectorWidth width) : PixelProjector(cone.Fan, grid)
{
    private readonly VolumeGrid volume = cone.DefaultVolume(grid);

    public override double RowSlope(int row, int cell) => cone.Offset(row, cell).Up / cone.Source.DetectorDistance;

    public override void Add(FilteredViews filtered, float[] image, ThreadTeam team)
    {
        var columns = new DetectorColumns(filtered.Values, filtered.Views.Length, cone.Rows, filtered.LineLength);
        team.Run(part =>
        {
            for (var (row, end) = team.Share(part, Grid.Size); row < end; row++)
                AddRow(filtered, columns, image, row);
        });
    }

    private void AddRow(FilteredViews filtered, DetectorColumns columns, float[] image, int row)
    {
        var sampler = new ConeSampler(cone.Rows, volume.Slices);
        var sums = new float[volume.Slices];
        var paths = Array.ConvertAll(filtered.Views, view => PathOf(view, row));
        double center = cone.Fan.Detector.Center + filtered.Margin;
        double rowsPerUnit = cone.Fan.Magnification / cone.RowSize;
        for (int column = 0; column < Grid.Size; column++)
        {
            for (int i = 0; i < paths.Length; i++)
            {
                double zoom = 1 / (paths[i].Depth + column * paths[i].DepthStep);
                double cell = center + (paths[i].T + column * paths[i].TStep) * zoom;
                double firstRow = cone.CenterRow + volume.Z(0) * zoom * rowsPerUnit;
                columns.Sample(sampler, i, cell, zoom * zoom, firstRow, volume.SliceThickness * zoom * rowsPerUnit, width);
            }
            DetectorColumns.Take(sampler, sums, width);
            for (int slice = 0; slice < sums.Length; slice++)
                image[slice * Grid.Pixels + row * Grid.Size + column] += sums[slice];
        }
    }
}
