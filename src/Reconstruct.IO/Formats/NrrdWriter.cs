using System.Text;

namespace Reconstruct.IO.Formats;

/// <summary>The header of a raw float32 NRRD file, as 3D Slicer and ITK take it. The values follow it.</summary>
internal static class NrrdWriter
{
    /// <summary>
    /// Lengths are in millimetres, which Slicer assumes. y falls from row to row, and the origin is the middle.
    /// </summary>
    public static void WriteHeader(Stream stream, int frames, int rows, int columns, VoxelSize voxel)
    {
        var (pixel, slice) = voxel.In(millimetres: 1);
        string units = voxel.UnitMillimetres is null ? "" : "space units: \"mm\" \"mm\" \"mm\"\n";
        string header = Invariant.Text(
            $"NRRD0004\ntype: float\ndimension: 3\nsizes: {columns} {rows} {frames}\nkinds: domain domain domain\n",
            $"space: right-anterior-superior\n{units}space directions: ({pixel},0,0) (0,{-pixel},0) (0,0,{slice})\n",
            $"space origin: ({(1 - columns) * pixel / 2:G12},{(rows - 1) * pixel / 2:G12},{(1 - frames) * slice / 2:G12})\n",
            $"endian: little\nencoding: raw\n\n"
        );
        stream.Write(Encoding.ASCII.GetBytes(header));
    }
}
