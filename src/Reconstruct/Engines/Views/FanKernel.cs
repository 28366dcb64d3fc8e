using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>
/// Joseph's projection of a fan. With wide vectors the projection has rays in the lanes and its transpose pixels, so neither
/// scatters. A <see cref="FanWalk"/> of each ray is quicker to back-project below 512 bits, and to project below 256.
/// </summary>
internal sealed unsafe class FanKernel<T> : BandKernel
    where T : struct, IFloats<T>
{
    private readonly LineImage image;
    private readonly FanBlock[] blocks;
    private readonly FanSpreader<T> spreader;
    private readonly FanSampler<T> sampler;
    private readonly float[] lengths;
    private readonly float[] amounts;
    private readonly FanRay[] doneRays;
    private readonly FanRay[] nextRays;
    private Block done;
    private Block next;

    public FanKernel(LineImage image, FanBlock[] blocks, float[] lengths, int cells)
    {
        (this.image, this.blocks, this.lengths) = (image, blocks, lengths);
        spreader = new FanSpreader<T>(image, cells);
        sampler = new FanSampler<T>(image, cells);
        amounts = new float[cells + Hot.PageFloats];
        doneRays = new FanRay[BackProjectsByWalk ? cells : 0];
        nextRays = new FanRay[ProjectsByWalk ? cells : 0];
    }

    // A ray or a bundle must cross enough lines to repay its set-up.
    public override int BandLines => BackProjectsByWalk ? 128 : 64;

    private static bool BackProjectsByWalk => T.Count < 16;

    private static bool ProjectsByWalk => T.Count < 8;

    [MethodImpl(Hot.Loop)]
    public override void Begin(Block done, ReadOnlySpan<float> steps, Block next)
    {
        (this.done, this.next) = (done, next);
        ref readonly var block = ref blocks[done.Index];
        var target = BackProjectsByWalk ? amounts.AsSpan(0, done.Rows) : spreader.Begin(done.Rows);
        var own = lengths.AsSpan(block.FirstLength, target.Length);
        var (first, step) = ((float)block.Major, (float)block.MajorStep);
        for (int ray = 0; ray < target.Length; ray++)
        {
            // A ray's length between two lines is its own over its major component.
            float major = first + ray * step;
            target[ray] = steps[ray] * own[ray] / (BackProjectsByWalk ? major : major * major);
        }
        if (BackProjectsByWalk)
            Trace(done, doneRays);
        if (ProjectsByWalk)
            Trace(next, nextRays);
    }

    [MethodImpl(Hot.Loop)]
    public override void BackProject(Band band)
    {
        if (!BackProjectsByWalk)
        {
            for (int line = band.Start; line < Math.Min(band.End, image.Size); line += T.Count)
                spreader.Add(blocks[done.Index], line);
            return;
        }
        float* pixels = image.Origin;
        for (int ray = 0; ray < done.Rows; ray++)
        {
            if (amounts[ray] != 0)
                new FanWalk(doneRays[ray], band, image.Stride).Add(pixels, amounts[ray]);
        }
        image.ClearMargins(band);
    }

    [MethodImpl(Hot.Loop)]
    public override void Project(Band band)
    {
        if (!ProjectsByWalk)
        {
            sampler.Add(blocks[next.Index], band);
            return;
        }
        float* pixels = image.Origin;
        var totals = sampler.Totals;
        for (int ray = 0; ray < next.Rows; ray++)
            totals[ray] += new FanWalk(nextRays[ray], band, image.Stride).Sum(pixels);
    }

    [MethodImpl(Hot.Loop)]
    public override void End(Span<float> sums)
    {
        ref readonly var block = ref blocks[next.Index];
        sampler.Take(sums);
        var own = lengths.AsSpan(block.FirstLength, sums.Length);
        var (first, step) = ((float)block.Major, (float)block.MajorStep);
        for (int ray = 0; ray < sums.Length; ray++)
            sums[ray] *= own[ray] / (first + ray * step);
    }

    [MethodImpl(Hot.Loop)]
    private void Trace(Block block, FanRay[] rays)
    {
        for (int ray = 0; ray < block.Rows; ray++)
            rays[ray] = new FanRay(blocks[block.Index], ray, image.Size);
    }
}
