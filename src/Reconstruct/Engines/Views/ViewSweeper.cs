using Reconstruct.Simd;

namespace Reconstruct.Engines.Views;

/// <summary>Sweeps a <see cref="ViewMatrix"/>. The image is held by rows for steep rays and by columns for the others.</summary>
internal sealed class ViewSweeper : BlockSweeper
{
    private readonly ViewMatrix matrix;
    private readonly Interval range;
    private readonly AlignedFloats[] scratch;
    private readonly LineImage image;
    private readonly IndexRanges[] outsideRows;
    private readonly IndexRanges[] outsideColumns;
    private readonly Action<int> transpose;
    private readonly Action<int> claim;
    private bool isByRows = true;

    public ViewSweeper(ViewMatrix matrix, PixelBounds bounds)
        : base(matrix.Views, matrix.GroupSize, matrix.Gram, matrix.Parts)
    {
        this.matrix = matrix;
        range = bounds.Range;
        image = new LineImage(matrix.Size);
        outsideRows = Outside(bounds.Support, lineStride: matrix.Size, stride: 1);
        outsideColumns = Outside(bounds.Support, lineStride: 1, stride: matrix.Size);
        scratch = new AlignedFloats[matrix.Parts];
        for (int part = 0; part < scratch.Length; part++)
            scratch[part] = new AlignedFloats(matrix.Kernel.ScratchLength + Apart);
        transpose = part => image.Transpose(part, matrix.Parts);
        claim = part =>
        {
            var (start, end) = Team.Share(part, image.Lines, LineImage.Grain);
            image.Claim(start, end);
        };
    }

    public override void Load(ReadOnlySpan<float> values)
    {
        isByRows = true;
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

    protected override bool Suits(Block block) => matrix.IsSteep(block) == isByRows;

    protected override void Rearrange()
    {
        isByRows = !isByRows;
        Team.Run(transpose);
        if (matrix.Parts > 1)
            Team.Run(claim);
    }

    protected override void BackProjectThenProject(
        int part,
        Block done,
        ReadOnlySpan<float> steps,
        bool endsView,
        Block next,
        Span<float> sums
    )
    {
        var (start, end) = Team.Share(part, image.Lines, LineImage.Grain);
        var outside = isByRows ? outsideRows : outsideColumns;
        for (; start < end; start += matrix.Kernel.BandLines)
        {
            var band = new Band(image, start, Math.Min(start + matrix.Kernel.BandLines, end), scratch[part]);
            if (done.Rows > 0)
                matrix.Kernel.BackProject(done.Index, band, steps, endsView ? range : Interval.Everything);
            for (int line = band.Start; endsView && line < Math.Min(band.End, outside.Length); line++)
                outside[line].Clear(image[line]);
            if (next.Rows > 0)
                matrix.Kernel.Project(next.Index, band, sums);
        }
    }

    private IndexRanges[] Outside(bool[]? support, int lineStride, int stride)
    {
        var runs = new IndexRanges[support is null ? 0 : matrix.Size];
        for (int line = 0; line < runs.Length; line++)
            runs[line] = new IndexRanges(matrix.Size, i => !support![line * lineStride + i * stride]);
        return runs;
    }
}
