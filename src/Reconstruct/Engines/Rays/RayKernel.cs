using System.Runtime.CompilerServices;
using Reconstruct.Engines.Cone;
using Reconstruct.Engines.Volumes;
using Reconstruct.Geometry;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Rays;

/// <summary>
/// Joseph's weights of one ray, with its planes in the lanes. In each plane it meets two pairs of voxels, near and far, which are
/// copied out and back as 64-bit words. All the arithmetic is on those dense copies, so no CPU needs a gather or a scatter.
/// </summary>
/// <remarks>An instance is one thread's working space.</remarks>
internal sealed unsafe class RayKernel<T>
    where T : struct, IFloats<T>
{
    // Each ray fetches for every so many of its planes, and the next ray for others, the voxels that lie so far above.
    private const int FetchEvery = 8;
    private const int FetchAhead = 32;

    private readonly VolumeGrid grid;
    private readonly PillarVolume? volume;
    private readonly AlignedFloats storage;

    // The plane of each lane, such that zipping two vectors puts the planes in order; and the lane of each plane.
    private readonly float* planeOfLane;
    private readonly float* laneOfPlane;

    // By plane: where the near pair is. Then, by groups of lanes: the near pairs and the far ones, as weights and as values.
    private readonly int* places;
    private readonly float* nearWeights;
    private readonly float* farWeights;
    private readonly float* nearValues;
    private readonly float* farValues;

    private nint count;
    private nint toFar;
    private nint toSecond;
    private nint fetched;

    /// <summary>Without a <paramref name="volume"/>, it can only find norms.</summary>
    public RayKernel(VolumeGrid grid, PillarVolume? volume)
    {
        (this.grid, this.volume) = (grid, volume);
        int planes = ConeMath.Padded(Math.Max(grid.Plane.Size, grid.Slices)) + 16;
        storage = new AlignedFloats(32 + 9 * planes + Hot.PageFloats);
        planeOfLane = storage.Pointer;
        laneOfPlane = planeOfLane + 16;
        places = (int*)(laneOfPlane + 16);
        nearWeights = (float*)places + planes;
        farWeights = nearWeights + 2 * planes;
        nearValues = farWeights + 2 * planes;
        farValues = nearValues + 2 * planes;
        for (int lane = 0; lane < T.Count; lane++)
        {
            int plane = lane / 4 * 2 + lane % 2 + lane % 4 / 2 * (T.Count / 2);
            planeOfLane[lane] = plane;
            ((int*)laneOfPlane)[plane] = lane;
        }
    }

    /// <summary>The ray's length between two planes, which its weights are held without.</summary>
    public float Length { get; private set; }

    /// <summary>Finds the voxels and the weights of a ray.</summary>
    [MethodImpl(Hot.Loop)]
    public void Select(in Line ray)
    {
        var path = VoxelPath.Of(ray, grid);
        var (first, end) = path.Planes(grid);
        var lengths = path.Arrange(grid.Slices, grid.Plane.Size, grid.Plane.Size);
        var strides = path.Arrange(1, volume?.RowStride ?? 0, volume?.PillarStride ?? 0);
        var across = new Interpolation(path.Across, first, lengths.Across, strides.Across);
        var up = new Interpolation(path.Up, first, lengths.Up, strides.Up);
        // One slice has no pairs along z.
        if (lengths.Up == 1)
            (across, up) = (up, across);
        (count, Length, toFar, toSecond) = (Math.Max(end - first, 0), (float)path.Length, across.Stride, up.Stride);
        Weigh(across, up, first, strides.Major);
    }

    /// <summary>The ray's squared norm, without its <see cref="Length"/>.</summary>
    [MethodImpl(Hot.Loop)]
    public float SquaredShares() => Dot(nearWeights, farWeights);

    /// <summary>The ray's sum.</summary>
    [MethodImpl(Hot.Loop)]
    public float Project()
    {
        float* origin = volume!.Origin;
        // The last vector is not filled, and what an earlier ray has left there may not be finite.
        T.Store(nearValues + 2 * count, default);
        T.Store(farValues + 2 * count, default);
        if (toSecond == 1 && toFar != 0)
        {
            CopyPairsOut(origin);
        }
        else
        {
            CopyOut(origin, nearValues);
            if (toFar != 0)
                CopyOut(origin + toFar, farValues);
            else
                new Span<float>(farValues, 2 * (int)count).Clear();
        }
        for (nint plane = fetched++ & (FetchEvery - 1); plane < count; plane += FetchEvery)
        {
            Hot.PrefetchFar(origin + places[plane] + FetchAhead);
            Hot.PrefetchFar(origin + places[plane] + toFar + FetchAhead);
        }
        return Length * Dot(nearValues, farValues);
    }

    /// <summary>Adds a multiple of the ray that was just projected.</summary>
    [MethodImpl(Hot.Loop)]
    public void Add(float step)
    {
        T factor = T.Splat(step * Length);
        float* near = nearValues, far = farValues, nearShares = nearWeights, farShares = farWeights;
        for (nint i = 0, end = 2 * count; i < end; i += T.Count)
        {
            T.AddTo(near, i, factor, T.Load(nearShares + i));
            T.AddTo(far, i, factor, T.Load(farShares + i));
        }
        float* origin = volume!.Origin;
        if (toSecond == 1 && toFar != 0)
        {
            CopyPairsIn(origin);
            return;
        }
        CopyIn(origin, near);
        if (toFar != 0)
            CopyIn(origin + toFar, far);
    }

    [MethodImpl(Hot.Inline)]
    private void Weigh(in Interpolation across, in Interpolation up, int firstPlane, int planeStride)
    {
        T planes = T.Load(planeOfLane), order = T.Load(laneOfPlane), end = T.Splat(count);
        T start = T.MultiplyBits(T.AddBits(T.ToBits(planes), T.SplatBits((uint)firstPlane)), T.SplatBits((uint)planeStride));
        T advance = T.SplatBits((uint)(T.Count * planeStride));
        InLanes one = new(across), other = new(up);
        float* near = nearWeights, far = farWeights, place = (float*)places;
        for (nint i = 0, last = count; i < last; i += T.Count, planes += T.Splat(T.Count), start = T.AddBits(start, advance))
        {
            T offset = T.AddBits(one.At(planes, out T own, out T next), other.At(planes, out T low, out T high));
            T.Store(place + i, T.Permute(T.AddBits(start, offset), order));
            if (i + T.Count > last)
                (low, high) = (T.IfBelow(planes, end, low, default), T.IfBelow(planes, end, high, default));
            StorePairs(near + 2 * i, own * low, own * high);
            StorePairs(far + 2 * i, next * low, next * high);
        }

        [MethodImpl(Hot.Inline)]
        static void StorePairs(float* target, T first, T second)
        {
            T.Store(target, T.ZipLow(first, second));
            T.Store(target + T.Count, T.ZipHigh(first, second));
        }
    }

    [MethodImpl(Hot.Inline)]
    private float Dot(float* near, float* far)
    {
        T one = default, other = default;
        float* nearShares = nearWeights, farShares = farWeights;
        for (nint i = 0, end = 2 * count; i < end; i += T.Count)
        {
            one = T.MultiplyAdd(T.Load(nearShares + i), T.Load(near + i), one);
            other = T.MultiplyAdd(T.Load(farShares + i), T.Load(far + i), other);
        }
        return T.Sum(one + other);
    }

    [MethodImpl(Hot.Inline)]
    private void CopyPairsOut(float* origin)
    {
        float* beyond = origin + toFar;
        long* near = (long*)nearValues, far = (long*)farValues;
        uint* place = (uint*)places;
        for (nint i = 0, end = count; i < end; i++)
        {
            nuint at = place[i];
            near[i] = *(long*)(origin + at);
            far[i] = *(long*)(beyond + at);
        }
    }

    [MethodImpl(Hot.Inline)]
    private void CopyPairsIn(float* origin)
    {
        float* beyond = origin + toFar;
        long* near = (long*)nearValues, far = (long*)farValues;
        uint* place = (uint*)places;
        for (nint i = 0, end = count; i < end; i++)
        {
            nuint at = place[i];
            *(long*)(origin + at) = near[i];
            *(long*)(beyond + at) = far[i];
        }
    }

    /// <summary>Takes the voxels of a pair one by one, since they need not be neighbours in memory.</summary>
    [MethodImpl(Hot.Loop)]
    private void CopyOut(float* origin, float* values)
    {
        int* first = (int*)origin, second = first + toSecond, target = (int*)values;
        uint* place = (uint*)places;
        for (nint i = 0, end = count; i < end; i++)
            (target[2 * i], target[2 * i + 1]) = (first[place[i]], second[place[i]]);
    }

    /// <summary>The first voxel goes last: on an axis of length 1 the second is the same one, with no weight.</summary>
    [MethodImpl(Hot.Loop)]
    private void CopyIn(float* origin, float* values)
    {
        int* first = (int*)origin, second = first + toSecond, source = (int*)values;
        uint* place = (uint*)places;
        for (nint i = 0, end = count; i < end; i++)
        {
            nuint at = place[i];
            second[at] = source[2 * i + 1];
            first[at] = source[2 * i];
        }
    }

    /// <summary>A ray's way along one axis of the planes. It is counted from a nearby voxel, to spare float32's digits.</summary>
    private readonly struct Interpolation
    {
        public readonly int Origin;
        public readonly float Start;
        public readonly float Slope;
        public readonly int Length;

        /// <summary>From a voxel to the next, or 0 if the axis has only one.</summary>
        public readonly int Stride;

        [MethodImpl(Hot.Inline)]
        public Interpolation(in RayPath path, int firstPlane, int length, int stride)
        {
            double start = path.At(firstPlane);
            Origin = ConeMath.Floor(start, 0, length);
            (Start, Slope, Length, Stride) = ((float)(start - Origin), (float)path.Slope, length, length > 1 ? stride : 0);
        }
    }

    /// <summary>The same, with a plane in each lane.</summary>
    [method: MethodImpl(Hot.Inline)]
    private readonly struct InLanes(in Interpolation axis)
    {
        private readonly T start = T.Splat(axis.Start);
        private readonly T slope = T.Splat(axis.Slope);
        private readonly T least = T.Splat(-axis.Origin);
        private readonly T most = T.Splat(Math.Max(axis.Length - 2, 0) - axis.Origin);
        private readonly T reach = T.Splat(axis.Length > 1 ? 2 : 0);
        private readonly T stride = T.SplatBits((uint)axis.Stride);

        /// <summary>
        /// The offset of the first of two voxels, and the weights of both. Beyond an edge they are the last two within it.
        /// </summary>
        [MethodImpl(Hot.Inline)]
        public T At(T planes, out T own, out T next)
        {
            T position = T.MultiplyAdd(planes, slope, start);
            T first = T.Max(T.Min(T.Floor(position), most), least);
            T fraction = position - first;
            own = Lanes<T>.Hat(fraction);
            next = T.Positive(T.Min(fraction, reach - fraction));
            return T.MultiplyBits(T.ToBits(first - least), stride);
        }
    }
}
