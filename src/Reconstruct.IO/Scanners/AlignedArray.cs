using System.Runtime.InteropServices;
using Reconstruct.IO.Arrays;
using Reconstruct.IO.Scans;
using Reconstruct.Preprocessing;

namespace Reconstruct.IO.Scanners;

/// <summary>
/// Frames that are normalised and then shifted, each by its own amount. The fields belong to the detector's pixels, so they
/// must come first. What a shift brings in from beyond the frame is NaN.
/// </summary>
/// <param name="frames">The counts.</param>
/// <param name="flats">Any flat fields.</param>
/// <param name="darks">Any dark fields.</param>
/// <param name="across">How many cells each frame is to move toward the last.</param>
/// <param name="up">How many rows, likewise.</param>
/// <param name="exposures">Each frame's exposure, if they differ.</param>
internal sealed class AlignedArray(
    StoredArray frames,
    StoredArray? flats,
    StoredArray? darks,
    double[]? across,
    double[]? up,
    double[]? exposures
) : StoredArray(frames.Path, frames.Lengths, frames.Type)
{
    private readonly float[]? flat = Mean(flats, frames);
    private readonly float[]? dark = Mean(darks, frames);
    private float[] values = [];

    protected override ElementType BytesType => ElementType.Float32;

    protected override void ReadBytes(Region region, Span<byte> bytes)
    {
        var aligned = MemoryMarshal.Cast<byte, float>(bytes);
        double rise = Math.Clamp(up?[region.FirstFrame] ?? 0, -Rows, Rows);
        double shift = Math.Clamp(across?[region.FirstFrame] ?? 0, -Columns, Columns);
        var weights = Resampling.Weights(-rise, out int reach);
        int first = Math.Clamp(region.FirstRow + reach, 0, Rows - 1);
        int last = Math.Clamp(region.FirstRow + region.Rows - 1 + reach + weights.Length - 1, 0, Rows - 1);
        ReadNormalised(region with { FirstRow = first, Rows = last - first + 1 });

        for (int i = 0; i < region.Rows; i++)
        {
            var line = aligned.Slice(i * Columns, Columns);
            int nearest = region.FirstRow + i - (int)Math.Round(rise);
            line.Fill((uint)nearest < (uint)Rows ? 0 : float.NaN);
            for (int k = 0; k < weights.Length; k++)
            {
                int start = (Math.Clamp(region.FirstRow + i + reach + k, 0, Rows - 1) - first) * Columns;
                // A weight of zero must not spread a NaN.
                for (int cell = 0; cell < Columns && weights[k] != 0; cell++)
                    line[cell] += weights[k] * values[start + cell];
            }
            Resampling.Shift(line, -shift);
        }
    }

    private static float[]? Mean(StoredArray? fields, StoredArray frames)
    {
        if (fields is null)
            return null;
        var projections = FrameStack.OfProjections(frames);
        var stack = FrameStack.OfFields(fields, projections, AxisOrder.Usual(3));
        return Sinogram.Join(stack.ReadMeans([.. Enumerable.Range(0, frames.Rows)], CancellationToken.None));
    }

    private void ReadNormalised(Region region)
    {
        values = frames.Read(region, values);
        float gain = exposures is null ? 1 : (float)(exposures[0] / exposures[region.FirstFrame]);
        for (int i = 0, pixel = region.FirstRow * Columns; i < region.Rows * Columns; i++, pixel++)
        {
            float closed = dark?[pixel] ?? 0;
            float open = flat is null ? 1 : flat[pixel] - closed;
            values[i] = open > 0 ? gain * (values[i] - closed) / open : float.NaN;
        }
    }
}
