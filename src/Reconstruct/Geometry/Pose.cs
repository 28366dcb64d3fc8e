namespace Reconstruct.Geometry;

/// <summary>One view of a <see cref="Trajectory"/>, with its detector laid flat.</summary>
/// <param name="Source">The source or, for parallel rays, their direction.</param>
/// <param name="Middle">The middle of the detector.</param>
/// <param name="Across">The step to the next cell.</param>
/// <param name="Up">The step to the next row.</param>
internal readonly record struct Pose(Triple Source, Triple Middle, Triple Across, Triple Up)
{
    /// <summary>The detector's unit normal, pointing away from a source.</summary>
    public Triple Normal => Across.Cross(Up).Unit is var normal && normal.Dot(Middle - Source) < 0 ? -1 * normal : normal;

    /// <summary>From a source to the detector's plane.</summary>
    public double Distance => Normal.Dot(Middle - Source);

    /// <summary>The same detector, with its middle so many rows and cells further on.</summary>
    public Pose Moved(double rows, double cells) => this with { Middle = Middle + cells * Across + rows * Up };

    /// <summary>Maps each of the four vectors.</summary>
    public Pose Map(Func<Triple, Triple> map) => new(map(Source), map(Middle), map(Across), map(Up));

    /// <summary>
    /// Takes the way from the source to a point of the flat detector, and bends the detector into an arc about the source. The
    /// point nearest the source stays, and so do all lengths along the detector.
    /// </summary>
    public Triple Bend(Triple way)
    {
        var (normal, axis) = (Normal, Up.Unit);
        var tangent = axis.Cross(normal);
        double radius = way.Dot(normal);
        var (sin, cos) = Math.SinCos(way.Dot(tangent) / radius);
        return radius * cos * normal + radius * sin * tangent + way.Dot(axis) * axis;
    }
}
