namespace Reconstruct.Preprocessing;

/// <summary>Stands in for a flat field, from the air beside the object or, with none in view, the brightest readings.</summary>
internal sealed class OpenBeam
{
    // Rows take their own levels if the brightest is this many times the darkest.
    private const float LeastRowRatio = 1.03f;

    private readonly int cells;
    private readonly int first;
    private readonly int count;

    public OpenBeam(float[][] samples, int cells, InputKind kind, bool mayBeSoft)
    {
        float[] all = Sinogram.Join(samples);
        this.cells = cells;
        (first, count) = Readings.LitCells(all, cells, mayBeSoft ? Edges.Rising : Edges.Abrupt).GetOffsetAndLength(cells);
        if (kind == InputKind.Transmission)
            return;
        Level = AirIn(all) ?? Quantiles.Sampled(all, 0.995);
        float?[] levels = Array.ConvertAll(samples, AirIn);
        VariesByRow = Array.TrueForAll(levels, level => level > 0) && levels.Max() > LeastRowRatio * levels.Min();
    }

    public float Level { get; } = 1;

    /// <summary>The cells that the beam reaches.</summary>
    public (int First, int Count) Lit => (first, count);

    /// <summary>Whether each detector row takes the level of its own air.</summary>
    public bool VariesByRow { get; }

    /// <summary>The flat field for one detector row's readings. It is NaN where no beam falls.</summary>
    public float[] For(float[] readings)
    {
        var flat = new float[cells];
        Array.Fill(flat, float.NaN);
        flat.AsSpan(first, count).Fill((VariesByRow ? AirIn(readings) : null) ?? Level);
        return flat;
    }

    private float? AirIn(float[] counts) => Readings.AirLevel(Sinogram.Crop(counts, cells, first, count), count);
}
