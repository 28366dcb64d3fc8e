using Reconstruct.Feasibility;
using Reconstruct.Geometry;
using Reconstruct.Imaging;
using Reconstruct.IO.Arrays;
using Reconstruct.Projectors;
using Reconstruct.Regularizers;

namespace Reconstruct.IO.Jobs;

/// <summary>Reads and checks what goes with a user's matrix, for a job or a study.</summary>
internal static class LinearSystem
{
    public static float[] ReadSums(string path, SystemMatrix matrix, InputFiles inputs)
    {
        var (sums, rows) = (inputs.ReadList(path).Values, matrix.Rows);
        // Read as a list, a table of two whole numbers a line looks like decimal commas.
        if (2 * sums.Length == rows)
            sums = inputs.OpenArray(path, rank: 2).ReadAll<double>();
        if (sums.Length != rows)
        {
            throw FileErrors.Refuse(
                path,
                $"It has {sums.Length} values, but the matrix has {rows} rows. "
                    + "Give one value for each row; FILE:NAME picks one of several arrays."
            );
        }

        if (Array.FindIndex(sums, sum => !double.IsFinite(sum)) is >= 0 and var row)
        {
            throw FileErrors.Refuse(
                path,
                $"Value {row} (counted from 0) is {sums[row]}. Correct it, or set it to 0 and give that row a tolerance of inf."
            );
        }
        return FileErrors.Guard(path, () => Hyperslabs.ToSingles(matrix, sums));
    }

    public static void Check(JobOptions job, bool hasSigma)
    {
        var options = job.Reconstruction;
        if (options.SupportFit != SupportFit.None || options.Matrix.Engine == Engine.Views)
        {
            throw new InputException(
                "A fitted support and the views engine need a scan's geometry. Leave them out, or run the scan."
            );
        }

        if (options.Width is not null && !hasSigma)
        {
            throw Require.Refuse(
                $"{Settings.Width} multiplies the noise level, and a bare matrix has none. ",
                $"Give {Settings.Sigma} too, or {Settings.Tolerance} in place of both."
            );
        }

        CheckShape(options, job.ImageShape);
        if (options.IsRegularized && (job.ImageShape is null || !hasSigma))
        {
            throw Require.Refuse(
                $"Total variation needs an image and a noise level. Give {Settings.ImageShape} and {Settings.Sigma}."
            );
        }
    }

    public static void CheckShape(ReconstructionOptions options, (int, int)? shape)
    {
        if (options.Superiorize == Objective.TotalVariation && shape is null)
            throw Require.Refuse($"Total variation needs an image. Give {Settings.ImageShape}, with one row for a plain vector.");
    }

    public static Shape ShapeOf(JobOptions job, int unknowns)
    {
        var (rows, columns) = job.ImageShape ?? (1, unknowns);
        if (rows > 0 && (long)rows * columns == unknowns)
            return new Shape(1, rows, columns);
        throw Require.Refuse(
            $"An image of {rows}x{columns} has {(long)rows * columns} pixels, but the matrix has {unknowns} columns. ",
            $"Correct {Settings.ImageShape}."
        );
    }
}
