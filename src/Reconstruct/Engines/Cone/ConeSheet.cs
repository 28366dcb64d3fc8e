using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>
/// The rays of one detector column, in voxels. They share a path across the image, which meets line y at
/// <paramref name="Start"/> + y·<paramref name="Slope"/>. There they are evenly spaced along z, by
/// <paramref name="Spacing"/> + y·<paramref name="Widening"/>. The default sheet crosses no line.
/// </summary>
internal readonly record struct ConeSheet(
    bool IsSteep,
    double Start,
    double Slope,
    int FirstLine,
    int EndLine,
    double Spacing,
    double Widening
)
{
    public int Lines => EndLine - FirstLine;

    [MethodImpl(Hot.Inline)]
    public double SpacingAt(int line) => Spacing + line * Widening;

    /// <summary>
    /// The two pixels that the path passes between. One beyond the image is replaced by the other, with no weight.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public (int Left, int Right, float LeftWeight, float RightWeight) Crossing(int line, int size)
    {
        double position = Start + line * Slope;
        double floor = Math.Floor(position);
        double share = position - floor;
        int left = double.ConvertToIntegerNative<int>(floor);
        if ((uint)left < (uint)(size - 1))
            return (left, left + 1, (float)(1 - share), (float)share);
        if (left < 0)
            return (0, 0, 0, left == -1 ? (float)share : 0);
        return (size - 1, size - 1, left == size - 1 ? (float)(1 - share) : 0, 0);
    }
}

/// <summary>
/// What all sheets of a view share. Where their rays are s slices apart, row r is at slice Level + (r − CenterRow)·s. They touch
/// only the slices from <paramref name="First"/>, which is a multiple of 16, to before <paramref name="End"/>.
/// </summary>
internal readonly record struct ConeFrame(int Size, int Slices, int Rows, double CenterRow, double Level, int First, int End)
{
    /// <summary>Whether the rays and the slices are both their own mirror image in the source's plane.</summary>
    public bool IsSymmetric => Math.Abs(CenterRow - (Rows - 1) / 2.0) + Math.Abs(Level - (Slices - 1) / 2.0) < 1e-9;

    [MethodImpl(Hot.Inline)]
    public double SliceOf(int row, double spacing) => Level + (row - CenterRow) * spacing;
}
