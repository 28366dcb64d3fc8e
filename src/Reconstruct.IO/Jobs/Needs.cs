using Reconstruct.Imaging;
using Reconstruct.Projectors;

namespace Reconstruct.IO.Jobs;

/// <summary>What the parts of a job take, in bytes. A slice's neighbours are no reason to refuse a job.</summary>
internal sealed class Needs
{
    /// <summary>The runtime and the libraries. A limit that is too small even for them still bounds the data.</summary>
    public const long Overhead = 96 << 20;

    public Needs(Survey survey, ReconstructionOptions options, int reach = 0, int rowsPerPiece = 1)
    {
        var (wanted, solved) = (survey.Padding.Wanted, survey.Padding.Solved);
        long image = 4L * wanted.Slices * wanted.Rows * wanted.Columns;
        Matrix = survey.Beam.PlanMatrix(survey.SolvedVolume, options.Matrix);
        Fixed = Math.Min(Overhead, options.Matrix.AvailableBytes / 4) + Matrix.Bytes;
        EachPiece = Problem.EstimateBytes(survey.Beam, solved, options);
        if (survey.Beam.CrossesSlices)
        {
            // The image is cut out of its padding while the solver's arrays are still there.
            EachPiece += survey.Padding.IsPadded ? image : 0;
            return;
        }
        // A streamed slice waits to be solved and then to be written, and two reads are in hand while a third goes on.
        long sinogram = 4 * survey.Beam.Rays;
        EachPiece += sinogram + image;
        EachPieceRead = 2 * sinogram * rowsPerPiece;
        // For each distance: the rows on both sides, their difference to the slice's own, and the image that it gives.
        Fixed += 2 * reach * sinogram;
        EachPiece += reach * (2 * sinogram + 4L * solved.Length);
    }

    public MatrixPlan Matrix { get; }

    public long Fixed { get; }

    public long EachPiece { get; }

    public long EachPieceRead { get; }

    public long Least => Fixed + EachPiece + EachPieceRead;

    /// <summary>The <see cref="Least"/>, or more than any limit if an array would be too long to exist.</summary>
    public long Cost => Matrix.CanIndex ? Least : long.MaxValue;

    public bool Fit(long limit) => Least <= limit && Matrix.CanIndex;
}
