using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Joseph's projection of rays that each have a slope of their own, as in a fan.</summary>
internal sealed unsafe class FanKernel(int size, FanRay[][] blocks, VectorWidth width) : BandKernel
{
    // A bundle's cache lines in this many image lines are still in the L1 cache when its neighbour follows.
    public override int BandLines => 128;

    public override void Project(int block, Band band, Span<float> sums)
    {
        Check(band);
        switch (width)
        {
            case VectorWidth.Bits512:
                Project<Floats16>(blocks[block], band, sums);
                break;
            case VectorWidth.Bits256:
                Project<Floats8>(blocks[block], band, sums);
                break;
            default:
                Project<Floats4>(blocks[block], band, sums);
                break;
        }
    }

    [MethodImpl(Hot.Loop)]
    public override void BackProject(int block, Band band, ReadOnlySpan<float> steps, Interval bounds)
    {
        Check(band);
        var rays = blocks[block];
        float* image = band.Image.Origin;
        for (int i = 0; i < rays.Length; i++)
        {
            if (steps[i] != 0)
                new FanWalk(rays[i], band).Add(image, rays[i].Length * steps[i]);
        }
        band.Image.ClearMargins(band.Start, band.End);
        for (int line = band.Start; line < Math.Min(band.End, size); line++)
            bounds.Clamp(band.Image[line], width);
    }

    [MethodImpl(Hot.Loop)]
    private static void Project<T>(FanRay[] rays, Band band, Span<float> sums)
        where T : struct, IFloats<T>
    {
        float* image = band.Image.Origin;
        for (int i = 0, bundled; i < rays.Length; i += Math.Max(bundled, 1))
        {
            var walk = new FanWalk(rays[i], band);
            // Four lanes hold too few rays to beat the walk.
            bundled = walk.Lines > 0 && T.Count > 4 ? FanBundle<T>.Project(rays.AsSpan(i), band, sums[i..]) : 0;
            if (walk.Lines > 0 && bundled == 0)
                sums[i] += rays[i].Length * walk.Sum(image);
        }
    }

    private void Check(Band band)
    {
        band.Image.CheckBand(band.Start, band.End);
        ArgumentOutOfRangeException.ThrowIfNotEqual(band.Image.Size, size);
    }
}
