namespace Reconstruct.Geometry;

/// <summary>The lengths of an image or a volume.</summary>
internal readonly record struct Shape(int Slices, int Rows, int Columns)
{
    public int Length => checked(Slices * Rows * Columns);

    public static Shape Of(VolumeGrid volume) => new(volume.Slices, volume.Plane.Size, volume.Plane.Size);

    public override string ToString() => Slices > 1 ? $"{Slices} x {Rows} x {Columns}" : $"{Rows} x {Columns}";
}
