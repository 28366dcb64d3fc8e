using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Sweeps a <see cref="ViewMatrix"/>. The image is held by rows for steep views and by columns for the others.</summary>
internal sealed class ViewSweeper<T> : BlockSweeper
    where T : struct, IFloats<T>
{
    private readonly ViewMatrix matrix;
    private readonly Interval range;
    private readonly BandKernel[] kernels;
    private readonly LineImage image;
    private readonly IndexRanges[] outsideRows;
    private readonly IndexRanges[] outsideColumns;
    private readonly Action<int> transpose;
    private readonly Action<int> claim;
    private readonly bool[] goesUp;
    private bool isByRows = true;

    public ViewSweeper(ViewMatrix matrix, PixelBounds bounds)
        : base(matrix.Views, matrix.GroupSize, matrix.Gram, matrix.Parts, matrix.VectorWidth)
    {
        this.matrix = matrix;
        range = bounds.Range;
        image = new LineImage(matrix.Size);
        outsideRows = Outside(bounds.Support, lineStride: matrix.Size, stride: 1);
        outsideColumns = Outside(bounds.Support, lineStride: 1, stride: matrix.Size);
        goesUp = new bool[matrix.Parts * Hot.PageFloats];
        kernels = new BandKernel[matrix.Parts];
        for (int part = 0; part < kernels.Length; part++)
            kernels[part] = matrix.CreateKernel<T>(image);
        transpose = part => image.Transpose<T>(part, matrix.Parts);
        claim = part =>
        {
            var (start, end) = Team.Share(part, image.Lines, LineImage.Grain);
            image.Claim(start, end);
        };
    }

    public override void Load(ReadOnlySpan<float> values)
    {
        isByRows = true;
        Array.Clear(goesUp);
        for (int row = 0; row < matrix.Size; row++)
            values.Slice(row * matrix.Size, matrix.Size).CopyTo(image[row]);
    }

    public override void Store(Span<float> values)
    {
        if (!isByRows)
            Rearrange();
        for (int row = 0; row < matrix.Size; row++)
            image[row].CopyTo(values[(row * matrix.Size)..]);
    }

    protected override bool Suits(Block block) => matrix.IsByRows(block) == isByRows;

    protected override void Rearrange()
    {
        isByRows = !isByRows;
        Team.Run(transpose);
        if (matrix.Parts > 1)
            Team.Run(claim);
    }

    [MethodImpl(Hot.Loop)]
    protected override void BackProjectThenProject(
        int part,
        Block done,
        ReadOnlySpan<float> steps,
        bool endsView,
        Block next,
        Span<float> sums
    )
    {
        var (first, last) = Team.Share(part, image.Lines, LineImage.Grain);
        var kernel = kernels[part];
        kernel.Begin(done, steps, next);

        // Up and down in turn, so that a pass starts on the lines that the last has left in cache.
        bool isUpward = goesUp[part * Hot.PageFloats] ^= true;
        for (int turn = 0, bands = (last - first + kernel.BandLines - 1) / kernel.BandLines; turn < bands; turn++)
        {
            int start = first + (isUpward ? bands - 1 - turn : turn) * kernel.BandLines;
            var band = new Band(start, Math.Min(start + kernel.BandLines, last));
            image.CheckBand(band.Start, band.End);
            if (done.Rows > 0)
                kernel.BackProject(band);
            if (endsView)
                EnforceBounds(band);
            if (next.Rows > 0)
                kernel.Project(band);
        }
        if (next.Rows > 0)
            kernel.End(sums);
    }

    [MethodImpl(Hot.Loop)]
    private void EnforceBounds(Band band)
    {
        var outside = isByRows ? outsideRows : outsideColumns;
        for (int line = band.Start; range.IsBounded && line < Math.Min(band.End, image.Size); line++)
            range.Clamp<T>(image[line]);
        for (int line = band.Start; line < Math.Min(band.End, outside.Length); line++)
            outside[line].Clear(image[line]);
    }

    private IndexRanges[] Outside(bool[]? support, int lineStride, int stride)
    {
        var runs = new IndexRanges[support is null ? 0 : matrix.Size];
        for (int line = 0; line < runs.Length; line++)
            runs[line] = new IndexRanges(matrix.Size, i => !support![line * lineStride + i * stride]);
        return runs;
    }
}
