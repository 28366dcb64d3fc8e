namespace Reconstruct.Geometry;

/// <summary>A line in space, as the line beneath it in the plane z = 0 and its height above that.</summary>
/// <param name="InPlane">The line seen from above. The ray travels along (−Sin, Cos).</param>
/// <param name="Height">The z at which it passes closest to the axis.</param>
/// <param name="Rise">What z gains over a unit of length in the plane.</param>
internal readonly record struct ConeRay(Ray InPlane, double Height, double Rise)
{
    /// <summary>The ray's length over a unit of length in the plane.</summary>
    public double Stretch => Math.Sqrt(1 + Rise * Rise);

    /// <summary>The point closest to the axis.</summary>
    public (double X, double Y, double Z) Point => (InPlane.Offset * InPlane.Cos, InPlane.Offset * InPlane.Sin, Height);

    /// <summary>The unit vector from the source to the detector.</summary>
    public (double X, double Y, double Z) Direction => (-InPlane.Sin / Stretch, InPlane.Cos / Stretch, Rise / Stretch);
}
