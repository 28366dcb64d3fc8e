using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Geometry;

/// <summary>A point or a vector in space.</summary>
[method: MethodImpl(Hot.Inline)]
internal readonly record struct Triple(double X, double Y, double Z)
{
    public double Length => Math.Sqrt(Dot(this));

    public Triple Unit => 1 / Length * this;

    public bool IsFinite => double.IsFinite(Length);

    [MethodImpl(Hot.Inline)]
    public static Triple operator +(Triple a, Triple b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(Hot.Inline)]
    public static Triple operator -(Triple a, Triple b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(Hot.Inline)]
    public static Triple operator *(double factor, Triple a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    [MethodImpl(Hot.Inline)]
    public double Dot(Triple other) => X * other.X + Y * other.Y + Z * other.Z;

    public Triple Cross(Triple other) => new(Y * other.Z - Z * other.Y, Z * other.X - X * other.Z, X * other.Y - Y * other.X);
}
