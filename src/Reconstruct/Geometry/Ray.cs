namespace Reconstruct.Geometry;

/// <summary>The line x·Cos + y·Sin = Offset, where (Cos, Sin) is a unit normal.</summary>
internal readonly record struct Ray(double Cos, double Sin, double Offset);
