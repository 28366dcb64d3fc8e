using System.Numerics;
using System.Numerics.Tensors;

namespace Reconstruct.Quality.Objects;

/// <summary>
/// An object on a grid finer than the one reconstructed, as [plane, row, column]. Lengths are in pixels of the coarse grid.
/// </summary>
/// <param name="size">The coarse pixels across.</param>
/// <param name="slices">The coarse slices.</param>
/// <param name="fineness">The fine pixels across a coarse one.</param>
/// <param name="sliceStep">How far the object goes on from slice to slice. At 0, all slices are alike.</param>
internal sealed class Canvas(int size, int slices, int fineness, float sliceStep)
{
    public const int PlanesInSlice = 2;

    public int Size => size;

    public int Slices => slices;

    public int Fineness => fineness;

    public int Side => size * fineness;

    public int Planes => slices * PlanesInSlice;

    public float HalfHeight => slices * sliceStep / 2;

    public float[] Values { get; } = new float[slices * PlanesInSlice * size * fineness * size * fineness];

    public Canvas Blank() => new(size, slices, fineness, sliceStep);

    public Vector3 PointAt(int plane, int row, int column) =>
        new(Coordinate(column), Coordinate(row), ((plane + 0.5f) / PlanesInSlice - slices / 2f) * sliceStep);

    /// <summary>Calls <paramref name="visit"/> with the index and the place of each voxel near a centre.</summary>
    public void Visit(Vector3 center, float reach, Action<int, Vector3> visit)
    {
        for (int plane = 0; plane < Planes; plane++)
        {
            float height = PointAt(plane, 0, 0).Z - center.Z;
            float radius = MathF.Sqrt(reach * reach - height * height);
            for (int row = Index(center.Y - radius); radius > 0 && row < Index(center.Y + radius); row++)
            {
                for (int column = Index(center.X - radius), end = Index(center.X + radius); column < end; column++)
                    visit((plane * Side + row) * Side + column, PointAt(plane, row, column));
            }
        }
    }

    /// <summary>A Gaussian blur within each plane.</summary>
    public void Blur(float sigma)
    {
        int reach = (int)Math.Ceiling(3 * sigma * fineness);
        float[] taps = [.. Enumerable.Range(-reach, 2 * reach + 1).Select(i => Bell(i / (sigma * fineness)))];
        TensorPrimitives.Divide(taps, taps.Sum(), taps);
        Filter(taps, 1, Side);

        static float Bell(float t) => MathF.Exp(-t * t / 2);
    }

    /// <summary>Replaces each value by its voxel's mean of the object that linear interpolation makes of them all.</summary>
    public void AverageInterpolation() => Filter([0.125f, 0.75f, 0.125f], 1, Side, Side * Side);

    /// <summary>The means of the coarse voxels.</summary>
    public float[] Coarse()
    {
        var means = new float[slices * size * size];
        for (int i = 0; i < Values.Length; i++)
            means[CoarseIndex(i)] += Values[i] / (PlanesInSlice * fineness * fineness);
        return means;
    }

    /// <summary>Makes each coarse voxel uniform, as it is in a scan simulated from an image.</summary>
    public void Pixelate()
    {
        float[] means = Coarse();
        for (int i = 0; i < Values.Length; i++)
            Values[i] = means[CoarseIndex(i)];
    }

    /// <summary>The values count as one long line, which is harmless since an object ends before a plane does.</summary>
    private void Filter(float[] taps, params int[] steps)
    {
        foreach (int step in steps)
        {
            int margin = taps.Length / 2 * step;
            float[] source = [.. Values.AsSpan(..margin), .. Values, .. Values.AsSpan(^margin..)];
            Array.Clear(Values);
            for (int tap = 0; tap < taps.Length; tap++)
                TensorPrimitives.MultiplyAdd(source.AsSpan(tap * step, Values.Length), taps[tap], Values, Values);
        }
    }

    private int CoarseIndex(int i) =>
        (i / (PlanesInSlice * Side * Side) * size + i / Side % Side / fineness) * size + i % Side / fineness;

    private float Coordinate(int index) => (index + 0.5f) / fineness - size / 2f;

    private int Index(float coordinate) => (int)Math.Clamp((coordinate + size / 2f) * fineness, 0, Side);
}
