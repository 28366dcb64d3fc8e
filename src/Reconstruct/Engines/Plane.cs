using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines;

/// <summary>A linear function of a pixel's place k along a line, and of the line y.</summary>
internal readonly record struct Plane(double Constant, double PerPixel, double PerLine)
{
    [MethodImpl(Hot.Inline)]
    public double At(double pixel, double line) =>
        double.MultiplyAddEstimate(pixel, PerPixel, double.MultiplyAddEstimate(line, PerLine, Constant));

    [MethodImpl(Hot.Inline)]
    public Plane Minus(double factor, in Plane other) =>
        new(Constant - factor * other.Constant, PerPixel - factor * other.PerPixel, PerLine - factor * other.PerLine);

    public Plane Transposed() => new(Constant, PerLine, PerPixel);
}
