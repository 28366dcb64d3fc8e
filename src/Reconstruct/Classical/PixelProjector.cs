using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Simd;

namespace Reconstruct.Classical;

/// <summary>Back-projects a batch of filtered views pixel by pixel, with the inverse-square weight of a divergent beam.</summary>
internal sealed class PixelProjector(
    Beam beam,
    ImageGrid grid,
    int[] views,
    float[] filtered,
    int length,
    int margin,
    VectorWidth width
)
{
    private readonly ScanGeometry scan = beam.Scan;
    private readonly (double Sin, double Cos)[] directions = Array.ConvertAll(views, view => Math.SinCos(beam.Scan.Angles[view]));
    private readonly DetectorColumns? columns = beam.Cone is null
        ? null
        : new DetectorColumns(filtered, views.Length, beam.Rows, length);

    // In cells at the axis, in which the filtered line's index is center + t/depth.
    private readonly double center = beam.Scan.Detector.Center + margin;
    private readonly double cellsPerUnit = beam.Scan.Magnification / beam.Scan.Detector.CellSize;

    public void AddTo(float[] image, (int Start, int End) rows)
    {
        for (int row = rows.Start; row < rows.End; row++)
        {
            if (beam.Cone is { } cone)
                AddPillars(image, row, cone, cone.DefaultVolume(grid));
            for (int i = 0; beam.Cone is null && i < views.Length; i++)
                AddLine(image.AsSpan(row * grid.Size, grid.Size), filtered.AsSpan(i * length, length), Path(i, row));
        }
    }

    /// <summary>
    /// Along an image row: the offset t from the axis in cells, and the distance from the source over the axis's.
    /// </summary>
    private (double T, double TStep, double Depth, double DepthStep) Path(int i, int row)
    {
        var (sin, cos) = directions[i];
        double x = grid.X(0);
        double y = grid.Y(row);
        double nearness = 1 / (scan.Source?.OriginDistance ?? double.PositiveInfinity);
        return (
            (x * cos + y * sin) * cellsPerUnit,
            grid.PixelSize * cos * cellsPerUnit,
            1 + (y * cos - x * sin) * nearness,
            -grid.PixelSize * sin * nearness
        );
    }

    private void AddLine(
        Span<float> pixels,
        ReadOnlySpan<float> line,
        (double T, double TStep, double Depth, double DepthStep) path
    )
    {
        var (t, step, depth, deepening) = path;
        for (int column = 0; column < pixels.Length; column++, t += step, depth += deepening)
        {
            double zoom = 1 / depth;
            double position = center + t * zoom;
            int cell = double.ConvertToIntegerNative<int>(position);
            if ((uint)cell < (uint)line.Length - 1)
                pixels[column] += (float)(zoom * zoom) * (line[cell] + (float)(position - cell) * (line[cell + 1] - line[cell]));
        }
    }

    private void AddPillars(float[] image, int row, ConeGeometry cone, VolumeGrid volume)
    {
        var sampler = new ConeSampler(cone.Rows, volume.Slices);
        var sums = new float[volume.Slices];
        var paths = views.Select((_, i) => Path(i, row)).ToArray();
        double rowsPerUnit = scan.Magnification / cone.RowSize;
        for (int column = 0; column < grid.Size; column++)
        {
            for (int i = 0; i < paths.Length; i++)
            {
                double zoom = 1 / (paths[i].Depth + column * paths[i].DepthStep);
                double position = center + (paths[i].T + column * paths[i].TStep) * zoom;
                columns!.Sample(
                    sampler,
                    i,
                    position,
                    zoom * zoom,
                    cone.CenterRow + volume.Z(0) * zoom * rowsPerUnit,
                    volume.SliceThickness * zoom * rowsPerUnit,
                    width
                );
            }
            DetectorColumns.Take(sampler, sums, width);
            for (int slice = 0; slice < sums.Length; slice++)
                image[slice * grid.Pixels + row * grid.Size + column] += sums[slice];
        }
    }
}
