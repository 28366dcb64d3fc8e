using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Simd;
using Reconstruct.Threading;

namespace Reconstruct.Engines.Filtered;

/// <summary>The back-projection of Feldkamp, Davis and Kress, with SIMD lanes along z. The detector must be upright.</summary>
internal sealed unsafe class ConePixelProjector<T>(ConeGeometry cone, VolumeGrid volume) : PixelProjector(cone.Fan, volume.Plane)
    where T : struct, IFloats<T>
{
    // In pixels. The detector columns that a block's pillars read stay in cache.
    private const int Block = 8;

    private readonly int stride = ConeMath.Padded(cone.Rows);

    // The filtered views as [view, cell, row].
    private AlignedFloats? columns;

    public override double RowSlope(int row) => cone.Offset(row, 0).Up / cone.Source.DetectorDistance;

    public override void Add(FilteredViews filtered, float[] image, ThreadTeam team)
    {
        var (views, cells) = (filtered.Views.Length, filtered.LineLength);
        if (columns is null || columns.Length < views * cells * stride)
            columns = new AlignedFloats(checked(views * cells * stride));
        team.Run(part =>
        {
            for (var (view, end) = team.Share(part, views); view < end; view++)
            {
                var lines = filtered.Values.AsSpan(view * cone.Rows * cells);
                Transposition.Copy<T>(lines, cells, columns.Span[(view * cells * stride)..], stride, cone.Rows, cells);
            }
        });

        var planes = Array.ConvertAll(filtered.Views, PlanesOf);
        int across = (Grid.Size + Transposition.Side - 1) / Transposition.Side;
        int blocks = across * ((Grid.Size + Block - 1) / Block);
        int taken = -1;
        team.Run(_ =>
        {
            var sampler = new ConeSampler<T>(cone.Rows, volume.Slices, ConeMath.LinesHeld(cone.Rows));
            sampler.Aim(cone.CenterRow, volume.SliceAt(0));
            var pillars = new float[2 * Transposition.Side * volume.Slices];
            for (int block; (block = Interlocked.Increment(ref taken)) < blocks;)
            {
                for (int row = block / across * Block, end = Math.Min(row + Block, Grid.Size); row < end; row++)
                    AddPillars(filtered, planes, sampler, pillars, block % across * Transposition.Side, row, image);
            }
        });
    }

    /// <summary>Adds to a cache line of pixels in each slice.</summary>
    [MethodImpl(Hot.Loop)]
    [SkipLocalsInit]
    private void AddPillars(
        FilteredViews filtered,
        (Plane Offset, Plane Depth)[] planes,
        ConeSampler<T> sampler,
        float[] pillars,
        int left,
        int row,
        float[] image
    )
    {
        var (slices, width, cells) = (volume.Slices, Math.Min(Transposition.Side, Grid.Size - left), filtered.LineLength);
        double center = cone.Fan.Detector.Center + filtered.Margin;
        double thickness = volume.SliceThickness * cone.Fan.Magnification / cone.RowSize;
        Sample* samples = stackalloc Sample[planes.Length];
        for (int pixel = 0; pixel < width; pixel++)
        {
            // In a loop of their own, so that no view waits for its division.
            Sample* end = samples;
            float* view = columns!.Pointer;
            for (int i = 0; i < planes.Length; i++, view += cells * stride)
            {
                double zoom = 1 / planes[i].Depth.At(left + pixel, row);
                double position = center + planes[i].Offset.At(left + pixel, row) * zoom;
                if (!(position >= 0 && position < cells - 1))
                    continue;
                long cell = ConeMath.Fixed(position);
                float weight = (float)(zoom * zoom);
                end->Pair.Left = view + FixedPoint.Whole(cell) * stride;
                end->Pair.Right = end->Pair.Left + stride;
                end->Pair.RightWeight = weight * FixedPoint.Fraction(cell);
                end->Pair.LeftWeight = weight - end->Pair.RightWeight;
                end++->Step = thickness * zoom;
            }
            for (Sample* sample = samples; sample < end; sample++)
                sampler.Add(sample->Pair, sample->Step, sample->Pair.Right + stride, sample->Pair.Left - stride);
            sampler.Take(pillars.AsSpan(pixel * slices, slices));
        }

        var lines = pillars.AsSpan(Transposition.Side * slices);
        Transposition.Copy<T>(pillars, slices, lines, Transposition.Side, width, slices);
        for (int slice = 0; slice < slices; slice++)
        {
            var target = image.AsSpan(slice * Grid.Pixels + row * Grid.Size + left, width);
            var source = lines.Slice(slice * Transposition.Side, width);
            for (int pixel = 0; pixel < target.Length; pixel++)
                target[pixel] += source[pixel];
        }
    }

    private struct Sample
    {
        public ConePair Pair;
        public double Step;
    }
}
