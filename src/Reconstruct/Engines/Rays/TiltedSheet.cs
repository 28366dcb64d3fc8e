using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// Consecutive rays of a straight detector line that all follow x, or all y. They cut each plane of voxels along a straight
/// stretch, and a ray divides that stretch in the same ratio on every plane. They are held in the order of rising z.
/// </summary>
/// <remarks>An instance is one thread's working space.</remarks>
internal sealed unsafe class TiltedSheet
{
    /// <summary>The places before and after a list of the rays, in which a window of two vectors can lie.</summary>
    public const int Margin = 48;

    /// <summary>The most rays after its own that a ray can share a voxel with.</summary>
    public const int MostOverlaps = 3;

    // In slices from ray to ray. Beyond these, a vector of rays or of voxels does not find the others within one window.
    private const double LeastSpacing = 0.56;
    private const double MostSpacing = 1.99;

    // A shorter sheet does not repay its set-up.
    private const int LeastRays = 4;

    private readonly VolumeGrid grid;
    private readonly AlignedFloats storage;
    private readonly float* lengths;

    public TiltedSheet(VolumeGrid grid, int mostRays)
    {
        this.grid = grid;
        var (rays, planes) = (ConeMath.Padded(mostRays) + 2 * Margin, ConeMath.Padded(grid.Plane.Size) + 16);
        storage = new AlignedFloats(2 * rays + 5 * planes + Hot.PageFloats);
        Ratios = storage.Pointer + Margin;
        lengths = Ratios + rays;
        Bottoms = storage.Pointer + 2 * rays;
        Heights = Bottoms + planes;
        Sides = Heights + planes;
        Widths = Sides + planes;
        PerHeights = Widths + planes;
    }

    public int Rays { get; private set; }

    /// <summary>Whether z falls along the detector line.</summary>
    public bool IsReversed { get; private set; }

    public Axis Major { get; private set; }

    public int FirstPlane { get; private set; }

    /// <summary>The planes on which it may meet a voxel.</summary>
    public int Planes { get; private set; }

    /// <summary>By ray: from 0 for the first to 1 for the last, where the margins stay.</summary>
    public float* Ratios { get; }

    /// <summary>The least gap between the ratios of two rays.</summary>
    public float LeastGap { get; private set; }

    /// <summary>By ray: its length between two planes.</summary>
    public Span<float> RayLengths => new(lengths, Rays);

    /// <summary>By plane: the first ray's place along z.</summary>
    public float* Bottoms { get; }

    /// <summary>By plane: how far the last ray is above it.</summary>
    public float* Heights { get; }

    public float* PerHeights { get; }

    /// <summary>By plane: the first ray's place across the pillars.</summary>
    public float* Sides { get; }

    /// <summary>By plane: how far the last ray is beside it.</summary>
    public float* Widths { get; }

    /// <summary>The ray at a ratio r is the one numbered r/(Near + r·Gain).</summary>
    public (float Near, float Gain) Perspective { get; private set; }

    /// <summary>The slices that it may touch on some planes.</summary>
    [MethodImpl(Hot.Inline)]
    public (int First, int End) SlicesOn(int first, int last) =>
        (
            ConeMath.Floor(float.MinNative(Bottoms[first], Bottoms[last]), 0, grid.Slices),
            ConeMath.Floor(float.MaxNative(Bottoms[first] + Heights[first], Bottoms[last] + Heights[last]) + 2, 0, grid.Slices)
        );

    /// <summary>The most rays that come within a slice of one voxel, on some planes: 2, 3 or 4.</summary>
    [MethodImpl(Hot.Inline)]
    public int TapsOn(int first, int last) =>
        ConeMath.Floor(2 / (LeastGap * float.MinNative(Heights[first], Heights[last])) + 1.02, 2, 4);

    /// <summary>
    /// Selects the rays from one to another, unless they are too dense, too sparse or too tilted for the kernel.
    /// </summary>
    /// <param name="one">The first ray.</param>
    /// <param name="other">The last, which follows the same axis.</param>
    /// <param name="rays">Their number.</param>
    /// <param name="mostTilt">The most pillars that the sheet may cross for each slice.</param>
    [MethodImpl(Hot.Loop)]
    public bool TrySelect(Line one, Line other, int rays, double mostTilt)
    {
        var (low, high) = (VoxelPath.Of(one, grid), VoxelPath.Of(other, grid));
        if (rays < LeastRays || low.Major == Axis.Slices || Math.Min(grid.Slices, grid.Plane.Size) < 2)
            return false;
        var (first, end) = PlanesMet(low, high);
        (Rays, Major, FirstPlane, Planes) = (rays, low.Major, first, end - first);
        IsReversed = high.Up.At(first) < low.Up.At(first);
        if (IsReversed)
            (one, other, low, high) = (other, one, high, low);

        // How far the two directions go along the major axis.
        var (near, far) = (one.Direction.Length / low.Length, other.Direction.Length / high.Length);
        Perspective = ((float)(far / near / (rays - 1)), (float)((1 - far / near) / (rays - 1)));
        var (before, after) = (far / (far + (rays - 2) * near), near / (near + (rays - 2) * far));
        LeastGap = (float)Math.Min(before, after);
        foreach (int plane in (ReadOnlySpan<int>)[first, end - 1])
        {
            double height = high.Up.At(plane) - low.Up.At(plane);
            bool fits = height * LeastGap >= LeastSpacing && height * Math.Max(before, after) <= MostSpacing;
            if (first < end && !(fits && Math.Abs(high.Across.At(plane) - low.Across.At(plane)) <= mostTilt * height))
                return false;
        }

        for (int ray = 0; ray < rays; ray++)
        {
            double share = ray / (rays - 1.0), perPlane = 1 / (near + share * (far - near));
            Ratios[ray] = (float)(share * far * perPlane);
            lengths[ray] = (float)((one.Direction + share * (other.Direction - one.Direction)).Length * perPlane);
        }
        new Span<float>(Ratios + rays, Margin).Fill(1);
        for (int plane = 0; plane < ConeMath.Padded(Planes); plane++)
        {
            var (bottom, side) = (low.Up.At(first + plane), low.Across.At(first + plane));
            (Bottoms[plane], Heights[plane]) = ((float)bottom, (float)(high.Up.At(first + plane) - bottom));
            (Sides[plane], Widths[plane]) = ((float)side, (float)(high.Across.At(first + plane) - side));
            PerHeights[plane] = 1 / Heights[plane];
        }
        return true;
    }

    /// <summary>The planes on which the two rays are not both beyond the same side of the volume.</summary>
    private (int First, int End) PlanesMet(in VoxelPath one, in VoxelPath other)
    {
        const double Far = 1e18;
        int size = grid.Plane.Size;
        var range = (First: 0, End: size);
        ReadOnlySpan<(RayPath, RayPath, int)> axes = [(one.Across, other.Across, size), (one.Up, other.Up, grid.Slices)];
        foreach (var (path, partner, length) in axes)
        {
            Narrow(path.LinesBetween(-1, Far, size), partner.LinesBetween(-1, Far, size));
            Narrow(path.LinesBetween(-Far, length, size), partner.LinesBetween(-Far, length, size));
        }
        return range.First < range.End ? range : default;

        void Narrow((int First, int End) own, (int First, int End) second)
        {
            (own, second) = (own.First < own.End ? own : second, second.First < second.End ? second : own);
            range = (
                Math.Max(range.First, Math.Min(own.First, second.First)),
                Math.Min(range.End, Math.Max(own.End, second.End))
            );
        }
    }
}
