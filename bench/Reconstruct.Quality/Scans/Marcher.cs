using System.Numerics;
using System.Runtime.CompilerServices;
using Reconstruct.Quality.Objects;

namespace Reconstruct.Quality.Scans;

/// <summary>
/// Integrates a canvas along rays, by sampling it at even steps. It shares no code with the library's geometry or ray models,
/// so that a fault of those cannot cancel.
/// </summary>
internal sealed class Marcher
{
    private readonly Canvas canvas;
    private readonly Design design;
    private readonly int pitch;
    private readonly int layers;
    private readonly int depth;

    // As [row, column, layer], with a border of zeros. A layer is a plane of a cone's canvas, and a whole slice otherwise.
    private readonly float[] voxels;

    private Marcher(Canvas canvas, Design design)
    {
        (this.canvas, this.design) = (canvas, design);
        pitch = canvas.Side + 2;
        layers = design.IsCone ? canvas.Planes : canvas.Slices;
        depth = (layers + Vector<float>.Count - 1) / Vector<float>.Count * Vector<float>.Count;
        voxels = new float[pitch * pitch * depth];
        for (int i = 0, side = canvas.Side, group = canvas.Planes / layers; i < canvas.Values.Length; i++)
        {
            int pixel = (i / side % side + 1) * pitch + i % side + 1;
            voxels[pixel * depth + i / (side * side) / group] += canvas.Values[i] / group;
        }
    }

    /// <summary>The noiseless ray sums, as [view, row, cell].</summary>
    public static float[] Project(Canvas canvas, Design design)
    {
        var marcher = new Marcher(canvas, design);
        int across = design.HasWideRays ? canvas.Fineness : 1;
        int up = design.HasWideRays && design.IsCone ? Canvas.PlanesInSlice : 1;
        var sums = new float[design.Views * design.Rows * design.Cells];
        var column = new float[design.Rows * up];
        for (int view = 0; view < design.Views; view++)
        {
            for (int ray = 0; ray < design.Cells * across; ray++)
            {
                double offset = ((ray + 0.5) / across - 0.5 - design.Center) * design.CellWidth;
                marcher.March(double.DegreesToRadians(design.Arc) * view / design.Views, offset, column);
                for (int row = 0; row < column.Length; row++)
                    sums[(view * design.Rows + row / up) * design.Cells + ray / across] += column[row] / (across * up);
            }
        }
        return sums;
    }

    /// <summary>Sums the rays of one detector column, which pass the plane of the axis at an offset from it.</summary>
    private void March(double angle, double offset, float[] sums)
    {
        var (sin, cos) = Math.SinCos(angle);
        double nearness = 1 / (design.SourceDistance ?? double.PositiveInfinity);
        double spread = offset * nearness;
        double step = 1 / (canvas.Fineness * double.Hypot(1, spread));
        // An object lies within the canvas's circle, of which this is the half chord, with a margin for a slanting ray.
        double reach = Math.Sqrt(Math.Max(canvas.Size * canvas.Size / 4.0 - offset * offset, 0)) + Math.Abs(offset * spread) + 2;
        Span<float> sample = stackalloc float[depth];
        Span<float> total = stackalloc float[depth];
        Array.Clear(sums);
        for (double along = -reach; along < reach; along += step)
        {
            double side = offset + spread * along;
            double column = (side * cos - along * sin) * canvas.Fineness + (pitch - 1) / 2.0;
            double row = (pitch - 1) / 2.0 - (side * sin + along * cos) * canvas.Fineness;
            if (column < 0 || row < 0 || column >= pitch - 1 || row >= pitch - 1)
                continue;
            AddSample((float)row, (float)column, design.IsCone ? sample : total);
            if (!design.IsCone)
                continue;
            AddCone(sample, (float)(1 + along * nearness), sums);
            sample.Clear();
        }
        for (int row = 0; row < sums.Length; row++)
        {
            double rise = Height(row, sums.Length) * nearness;
            double length = step * Math.Sqrt(1 + spread * spread + rise * rise);
            sums[row] = design.IsCone ? sums[row] * (float)length : total[row] / canvas.Fineness;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddSample(float row, float column, Span<float> target)
    {
        var (top, left) = (Cell(row), Cell(column));
        var (down, right) = (new Vector<float>(row - top), new Vector<float>(column - left));
        for (int layer = 0; layer < depth; layer += Vector<float>.Count)
        {
            int at = (top * pitch + left) * depth + layer;
            var upper = Vector.Lerp(new(voxels, at), new(voxels, at + depth), right);
            var lower = Vector.Lerp(new(voxels, at + pitch * depth), new(voxels, at + (pitch + 1) * depth), right);
            (new Vector<float>(target[layer..]) + Vector.Lerp(upper, lower, down)).CopyTo(target[layer..]);
        }
    }

    /// <summary>The object goes on unchanged beyond the canvas's ends.</summary>
    private void AddCone(ReadOnlySpan<float> sample, float zoom, float[] sums)
    {
        float first = Height(0, sums.Length) * zoom * Canvas.PlanesInSlice + (layers - 1) / 2f;
        float step = zoom * Canvas.PlanesInSlice * design.Rows / sums.Length;
        for (int row = 0; row < sums.Length; row++)
        {
            float layer = float.ClampNative(first + row * step, 0, layers - 1.001f);
            int below = float.ConvertToIntegerNative<int>(layer);
            sums[row] += float.Lerp(sample[below], sample[below + 1], layer - below);
        }
    }

    private int Cell(float place) => Math.Min(float.ConvertToIntegerNative<int>(place), pitch - 2);

    private float Height(int ray, int rays) => ((ray + 0.5f) / rays - 0.5f) * design.Rows;
}
