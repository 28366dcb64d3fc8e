using Reconstruct.Beams;
using Reconstruct.Calibration;
using Reconstruct.IO.Scans;

namespace Reconstruct.IO.Calibration;

/// <summary>Tests the row that a scanner's file puts level with the source. Files do not say from which end they count.</summary>
internal sealed class RowCheck
{
    private const int ThumbnailCells = 48;

    // A flatter detector cannot be binned that far, and its rays are too nearly level to tell the row.
    private const int MostCellsToARow = 12;

    // In binned rows: the steps of the search, and how far its answer may be from the truth.
    private const double Step = 2;
    private const double Accuracy = 0.3;

    // A row that the file does not suggest must leave no more than this share of the misfit.
    private const double MostLeft = 0.85;

    private readonly ConeTrial trial;
    private readonly CancellationToken cancellation;
    private readonly int bin;
    private readonly double stated;
    private readonly double best;

    private RowCheck(ScanFiles files, RaySums sums, CancellationToken cancellation)
    {
        var layout = sums.Reader.Layout;
        int coarser = Thumbnails.BinFor(layout.Projections, ThumbnailCells);
        var (band, beam) = Thumbnails.Read(files, sums, coarser, cancellation);
        trial = new(band, ((ConeBeam)beam).Cone, sums.Trial.At(TrialData.Coarse).Overflows, sums.Findings.IsSigned);
        (this.cancellation, bin) = (cancellation, coarser * layout.Projections.Bin);
        stated = (beam.CentralRow!.Value + 0.5) * bin - 0.5;

        double mirrored = layout.Whole.Rows - 1 - stated;
        var search = new LineSearch(row => At(row).Total, -layout.Whole.Rows, 2 * layout.Whole.Rows);
        search.Try(stated);
        search.Try(mirrored);
        best = search.Descend(Step * bin).Best;
        double reach = Accuracy * bin;
        if (Math.Abs(best - mirrored) < reach && Math.Abs(stated - mirrored) > 2 * reach && At(mirrored).Total < At(stated).Total)
            Found = best = Math.Round(mirrored, 2);
        else if (Math.Abs(best - stated) > 2 * reach && At(best).Total < MostLeft * At(stated).Total)
            Found = Math.Round(best, 1);
    }

    /// <summary>The row before binning, if it is not the first guess.</summary>
    public double? Found { get; }

    /// <summary>Null unless the row is a scanner's, and can be tested.</summary>
    public static RowCheck? Of(ScanFiles files, RaySums sums, CancellationToken cancellation) =>
        files is { Scanner: not null, Corrects: true, Options.CenterRow: null }
        && sums.Beam is ConeBeam { Rows: >= Thumbnails.LeastRows and var rows }
        && sums.Beam.Scan.Cells <= MostCellsToARow * rows
            ? new(files, sums, cancellation)
            : null;

    public void Report(Evidence evidence)
    {
        var (first, other) = ((Wording(stated), At(stated)), (Wording(Found ?? best), At(best)));
        if (best != stated)
            evidence.Compare("central row", Found is null ? first : other, Found is null ? other : first);
        if (Found is { } row)
            evidence.Assume("center-row", $"The data fit {Wording(row)} better than {stated:G6}, so it is taken.");
        else
            evidence.Assume("center-row", $"The source is taken as level with row {stated:G6} ({Settings.CenterRow}).");
    }

    private static Message Wording(double row) => new($"{Settings.CenterRow.Is(Math.Round(row, 2))}");

    private Misfit At(double row) => trial.At((row + 0.5) / bin - 0.5, cancellation);
}
