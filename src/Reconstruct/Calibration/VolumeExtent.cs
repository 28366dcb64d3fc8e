using Reconstruct.Beams;
using Reconstruct.Geometry;

namespace Reconstruct.Calibration;

/// <summary>How far an object reaches, where the rays are not those of a circle.</summary>
internal static class VolumeExtent
{
    // How much wider than the detector sees an object may be.
    private const double Overflow = 1.5;

    // The same for a plate, which rays that climb meet far from the axis.
    private const double PlateOverflow = 3.5;

    /// <summary>
    /// The least volume that holds the object, of these: the one wanted, a plate, one as high as the rays go, a wider one, and
    /// one that is both. A larger one is taken if the shadow leaves the detector that way, or if it fits clearly better.
    /// </summary>
    public static (VolumeGrid Volume, Misfit Misfit) Find(
        VolumeTrial trial,
        Beam beam,
        VolumeGrid wanted,
        bool isSigned,
        CancellationToken cancellation
    )
    {
        var (cellEnds, rowEnds) = (trial.CellEnds, trial.RowEnds);
        var (rays, last) = (beam.Trajectory, beam.Trajectory.Rows - 1);
        double pixel = beam.Scan.DefaultGrid().PixelSize;
        double seen = Math.Max(beam.Scan.Detector.Center + 0.5, beam.Scan.Cells - 0.5 - beam.Scan.Detector.Center);
        seen = Math.Min(seen, beam.Scan.Cells) * pixel;
        var (rowsRise, cellsRise) = (Math.Abs(rays.Poses[0].Up.Unit.Z) > 0.5, Math.Abs(rays.Poses[0].Across.Unit.Z) > 0.5);
        seen = rowsRise ? seen : Math.Max(seen, rays.Rows * NearestCircle.RowSpacing(rays) / 2);
        var (cellsEnd, rowsEnd) = (cellEnds.Overflows(beam.Scan), rowEnds.Overflows());
        bool isWide = (cellsEnd && !cellsRise) || (rowsEnd && !rowsRise);
        // Rays that climb meet a wide plate in every row.
        bool isPlate = rowsEnd && !rays.HasLevelRays;
        // The rows of each view whose rays leave the object through the detector's top or bottom.
        (int View, int First, int Last)[] leaving = [];
        if (rays.HasLevelRays && rowsRise && rowsEnd)
            leaving = [.. rowEnds.Edges.Select(edge => edge.IsLast ? (edge.View, last, last) : (edge.View, 0, 0))];
        else if (rays.HasLevelRays && cellsRise && cellsEnd)
            leaving = [.. cellEnds.Edges.Select(edge => (edge.View, 0, last))];

        double half = wanted.Plane.HalfWidth, wide = Math.Max(half, Overflow * seen);
        while (wide > half && !Coverage.IsClear(rays, Box(wide)))
            wide = Math.Max(half, 0.95 * wide);
        double least = isWide ? wide : half;
        var plate = isPlate ? Box(Math.Max(half, PlateOverflow * seen)) : Box(least);
        VolumeGrid[] boxes = [Box(least), plate, Box(least, isTall: true), Box(wide), Box(wide, isTall: true)];
        boxes = [.. boxes.Distinct().Where(box => Coverage.IsClear(rays, box)).DefaultIfEmpty(wanted)];
        var best = Try(boxes[0]);
        foreach (var box in boxes[1..])
        {
            // Any higher volume fits a plate a little better, and smears it.
            if ((best.Misfit with { Edges = 0 }).Excess < Misfit.ModelError || (isPlate && best.Misfit.IsGood))
                break;
            if (Try(box) is var rival && rival.Misfit.IsClearlyBelow(best.Misfit))
                best = rival;
        }
        return best;

        (VolumeGrid Volume, Misfit Misfit) Try(VolumeGrid box) =>
            (box, trial.Fit(beam, VolumeTrial.Coarse(box, beam), isSigned, cancellation));

        VolumeGrid Box(double halfWidth, bool isTall = false)
        {
            int size = (int)Math.Min(Math.Round(2 * halfWidth / wanted.Plane.PixelSize), ImageGrid.LargestSize);
            var box = new VolumeGrid(new(size, wanted.Plane.PixelSize), wanted.Slices, wanted.SliceThickness, wanted.Elevation);
            if (rays.IsPlanar || !(isTall || leaving.Length > 0))
                return box;
            (double Bottom, double Top)[] heights = isTall
                ? [Coverage.Heights(rays, halfWidth)]
                : Array.ConvertAll(leaving, rows => Coverage.Heights(rays, rows.View, rows.First, rows.Last, halfWidth));
            var (bottom, top) = (heights.Min(span => span.Bottom), heights.Max(span => span.Top));
            // Steep rays go on for ever, so they are followed only as far as the object may be wide.
            double most = Coverage.DefaultSlices(rays, pixel) * pixel / 2 + halfWidth;
            return box.Holding(Math.Max(bottom, -most), Math.Min(top, most));
        }
    }
}
