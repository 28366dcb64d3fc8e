using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Reconstruct.Engines.Volumes;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// One thread's pass along a detector line. Its rays are taken as a <see cref="TiltedSheet"/> where they make one, and
/// otherwise one by one through the <see cref="RayKernel{T}"/>. The iterates are the same.
/// </summary>
internal sealed class LineWorker<T>
    where T : struct, IFloats<T>
{
    private readonly RayMatrix matrix;
    private readonly DetectorLine rays;
    private readonly RayKernel<T> single;
    private readonly PillarVolume volume;
    private readonly float[] padded;
    private readonly BlockSolver solver;
    private readonly float[] projection;
    private readonly float[] norms;

    // A sheet's rows, side by side, and the steps that they are taken from.
    private (RowSteps Own, RowSteps All)? held;
    private VolumePass pass;
    private int line;

    /// <summary>The <paramref name="projection"/> has a view's sums, or the values to add along its rays.</summary>
    public LineWorker(RayMatrix matrix, PillarVolume volume, float[] projection)
    {
        (this.matrix, this.volume, this.projection) = (matrix, volume, projection);
        rays = new DetectorLine(matrix);
        single = new RayKernel<T>(matrix.Volume, volume);
        padded = new float[matrix.RayOrder.Length + TiltedSheet.Margin + Hot.PageFloats];
        solver = new ValiantSolver<T>(matrix.RayOrder.Length, TiltedSheet.MostOverlaps);
        norms = new float[matrix.RayOrder.Length];
    }

    [MethodImpl(Hot.Loop)]
    public void Run(in VolumePass pass, int line)
    {
        (this.pass, this.line) = (pass, line);
        rays.Select(pass.View, line);
        for (int turn = 0; turn < rays.Runs; turn++)
        {
            int run = pass.Backward ? rays.Runs - 1 - turn : turn;
            if (rays.TrySheet(run))
                TakeSheet(run);
            else
                TakeInTurn(run);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void TakeInTurn(int run)
    {
        var ((start, end), steps) = (rays.PlacesOf(run), pass.Steps);
        for (int turn = 0; turn < end - start; turn++)
        {
            int place = pass.Backward ? end - 1 - turn : start + turn, ray = rays.IndexOf(place);
            if (steps is null ? pass.Adds && projection[ray] == 0 : steps.Skips(pass.FirstRow + ray))
                continue;
            single.Select(rays.RayAt(place));
            float sum = single.Project();
            if (!pass.Adds)
                projection[ray] = sum;
            else if ((steps?.Step(pass.FirstRow + ray, sum) ?? projection[ray]) is not 0 and var step)
                single.Add(step);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void TakeSheet(int run)
    {
        var values = padded.AsSpan(0, rays.Sheet.Rays);
        var (first, stride) = rays.IndicesOf(run);
        if (pass is { Steps: null, Adds: true })
        {
            for (int i = 0; i < values.Length; i++)
                values[i] = projection[first + i * stride];
        }
        else
        {
            SheetSampler<T>.Project(rays.Sheet, volume, padded);
            TensorPrimitives.Multiply(values, rays.Sheet.RayLengths, values);
            for (int i = 0; !pass.Adds && i < values.Length; i++)
                projection[first + i * stride] = values[i];
            if (pass.Steps is not { } steps)
                return;
            Solve(steps, run, values);
        }
        TensorPrimitives.Multiply(values, rays.Sheet.RayLengths, values);
        if (values.ContainsAnyExcept(0f))
            SheetSpreader<T>.Add(rays.Sheet, volume, padded);
    }

    /// <summary>Turns the sheet's sums into the steps of taking its rays one by one.</summary>
    [MethodImpl(Hot.Loop)]
    private void Solve(RowSteps all, int run, Span<float> values)
    {
        if (held?.All != all)
            held = (all.Blank(norms.Length), all);
        var (own, count, (first, stride)) = (held.Value.Own.Follow(all), values.Length, rays.IndicesOf(run));
        first += pass.FirstRow;
        Copy(all.Sums, own.Sums);
        Copy(all.UnitTolerances, own.UnitTolerances);
        Copy(all.SquaredNorms, own.SquaredNorms);
        if (all.Sigmas is { } sigmas && sigmas != all.UnitTolerances)
            Copy(sigmas, own.Sigmas!);
        if (all.UpperLimits is { } limits)
            Copy(limits, own.UpperLimits!);

        // The steps' own norms may have been changed, as by ART3+.
        for (int i = 0, row = first - pass.FirstRow + pass.View * matrix.GroupSize; i < count; i++, row += stride)
            norms[i] = MathF.Sqrt(matrix.SquaredNorms[row] / ushort.MaxValue);
        int reach = rays.Sheet.Planes == 0 ? 0 : rays.Sheet.TapsOn(0, rays.Sheet.Planes - 1) - 1;
        for (int apart = 1; apart <= reach; apart++)
        {
            var band = solver.Band(apart);
            band[..(count + 16 + reach)].Clear();
            band = band[apart..count];
            TensorPrimitives.ConvertTruncating<ushort, float>(
                matrix.CosinesOf(pass.View, line, rays.PlacesOf(run), apart)[apart..],
                band
            );
            TensorPrimitives.Multiply(band, norms.AsSpan(apart..count), band);
            TensorPrimitives.Multiply(band, norms.AsSpan(0, count - apart), band);
        }
        solver.Solve(0, values, reach, own, pass.Backward != rays.Sheet.IsReversed);
        for (int i = 0; i < count; i++)
            all.Residuals[first + i * stride] = own.Residuals[i];

        [MethodImpl(Hot.Inline)]
        void Copy<TValue>(TValue[] source, TValue[] target)
        {
            for (int i = 0, row = first; i < count; i++, row += stride)
                target[i] = source[row];
        }
    }
}
