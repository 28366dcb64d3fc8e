using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// The matrix of any rays with Joseph's weights. Nothing is stored but their norms, and how much each overlaps the next few.
/// </summary>
internal sealed class RayMatrix : VolumeMatrix
{
    /// <summary>What the overlaps take for each ray.</summary>
    public const int OverlapBytes = TiltedSheet.MostOverlaps * sizeof(ushort);

    // By view. Finding them in every sweep would take as long as projecting.
    private readonly ushort[][] cosines;

    public RayMatrix(
        Trajectory rays,
        ScanGeometry circle,
        VolumeGrid volume,
        MatrixOptions options,
        CancellationToken cancellation
    )
        : base(rays, circle, volume, options)
    {
        cosines = new ushort[rays.Views][];
        if (options.VectorWidth == VectorWidth.Bits512)
            Measure<Floats16>(cancellation);
        else if (options.VectorWidth == VectorWidth.Bits256)
            Measure<Floats8>(cancellation);
        else
            Measure<Floats4>(cancellation);
    }

    /// <summary>An odd number of cache lines, so that those of one ray fall into all the cache's sets.</summary>
    internal static int PillarStride(int slices) => slices == 1 ? 1 : ConeMath.Padded(slices) | 16;

    /// <summary>
    /// For each ray of the sheet at some places of a line, the cosine of its angle with the one <paramref name="apart"/> rays
    /// before it, in parts of 65,535.
    /// </summary>
    internal Span<ushort> CosinesOf(int view, int line, (int Start, int End) places, int apart) =>
        cosines[view]
            .AsSpan((line * TiltedSheet.MostOverlaps + apart - 1) * RayOrder.Length + places.Start, places.End - places.Start);

    internal override Sweeper CreateSweeper(PixelBounds bounds) =>
        Options.VectorWidth switch
        {
            VectorWidth.Bits512 => new RaySweeper<Floats16>(this, bounds),
            VectorWidth.Bits256 => new RaySweeper<Floats8>(this, bounds),
            _ => new RaySweeper<Floats4>(this, bounds),
        };

    private void Measure<T>(CancellationToken cancellation)
        where T : struct, IFloats<T>
    {
        int pitch = ConeMath.Padded(RayOrder.Length) + 16;
        ForEachView(
            Rays.Views,
            Options.Threads,
            () => (new DetectorLine(this), new RayKernel<T>(Volume, null), new float[(1 + TiltedSheet.MostOverlaps) * pitch]),
            (view, space) => Measure(view, space.Item1, space.Item2, space.Item3, pitch),
            cancellation
        );
    }

    [MethodImpl(Hot.Loop)]
    private void Measure<T>(int view, DetectorLine rays, RayKernel<T> single, float[] products, int pitch)
        where T : struct, IFloats<T>
    {
        var norms = SquaredNorms.AsSpan(view * GroupSize, GroupSize);
        cosines[view] = new ushort[Volume.Slices > 1 ? TiltedSheet.MostOverlaps * GroupSize : 0];
        for (int line = 0; line < RayOrder.Lines; line++)
        {
            rays.Select(view, line);
            for (int run = 0; run < rays.Runs; run++)
            {
                if (rays.TrySheet(run))
                {
                    SheetOverlaps<T>.Find(rays.Sheet, Volume, products, pitch);
                    StoreSheet(view, line, rays, run, products, pitch);
                    continue;
                }
                for (var (place, end) = rays.PlacesOf(run); place < end; place++)
                {
                    single.Select(rays.RayAt(place));
                    norms[rays.IndexOf(place)] = NormOf(single.SquaredShares(), single.Length);
                }
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private void StoreSheet(int view, int line, DetectorLine rays, int run, float[] products, int pitch)
    {
        var (first, stride) = rays.IndicesOf(run);
        var lengths = rays.Sheet.RayLengths;
        for (int i = 0; i < lengths.Length; i++)
        {
            SquaredNorms[view * GroupSize + first + i * stride] = NormOf(products[i], lengths[i]);
            products[i] = products[i] < RayPath.LeastSquaredNorm ? 0 : 1 / MathF.Sqrt(products[i]);
        }
        for (int apart = 1; apart <= TiltedSheet.MostOverlaps; apart++)
        {
            var target = CosinesOf(view, line, rays.PlacesOf(run), apart);
            for (int i = apart; i < target.Length; i++)
            {
                float cosine = products[apart * pitch + i - apart] * products[i - apart] * products[i];
                target[i] = (ushort)(float.MinNative(cosine, 1) * ushort.MaxValue + 0.5f);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private static float NormOf(float squaredShares, float length) =>
        squaredShares < RayPath.LeastSquaredNorm ? 0 : squaredShares * length * length;
}
