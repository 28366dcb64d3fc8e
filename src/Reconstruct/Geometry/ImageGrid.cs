namespace Reconstruct.Geometry;

/// <summary>
/// A square grid of pixels centred on the rotation axis. An image is stored row by row with row 0 at the top;
/// x points right and y up.
/// </summary>
public sealed record ImageGrid
{
    internal const int LargestSize = 32768;

    /// <summary>Creates a grid of <paramref name="size"/> × <paramref name="size"/> pixels.</summary>
    public ImageGrid(int size, double pixelSize = 1)
    {
        Size = Require.InRange(size, 1, LargestSize, "The image size");
        PixelSize = Require.Positive(pixelSize, "The pixel size");
    }

    /// <summary>The number of pixels across.</summary>
    public int Size { get; }

    /// <summary>The side of one pixel, in the scan's unit of length.</summary>
    public double PixelSize { get; }

    /// <summary>The number of pixels in the image.</summary>
    public int Pixels => Size * Size;

    /// <summary>The row and column coordinate of the rotation axis.</summary>
    internal double Middle => (Size - 1) / 2.0;

    internal double HalfWidth => Size * PixelSize / 2;

    /// <summary>How far from the axis a ray can take a sample: half a pixel beyond a corner.</summary>
    internal double SampledRadius => Math.Sqrt(2) * HalfWidth + PixelSize / 2;

    /// <summary>The distance from the axis of a pixel, counted row by row.</summary>
    internal double Radius(int pixel) => double.Hypot(X(pixel % Size), Y(pixel / Size));

    internal double X(double column) => (column - Middle) * PixelSize;

    internal double Y(double row) => (Middle - row) * PixelSize;
}
