using Reconstruct.Kernels;

namespace Reconstruct.Projectors;

/// <summary>Sweeps a <see cref="ViewMatrix"/>. The image is held by rows for steep rays and by columns for the others.</summary>
internal sealed class ViewSweeper : BlockSweeper
{
    private readonly ViewMatrix matrix;
    private readonly Interval range;
    private readonly AlignedFloats[] scratch;
    private readonly Layout byRows;
    private readonly Action<int> transpose;
    private Layout current, spare;

    public ViewSweeper(ViewMatrix matrix, PixelBounds bounds)
        : base(matrix.Views, matrix.GroupSize, matrix.Gram, matrix.Parts)
    {
        (this.matrix, range) = (matrix, bounds.Range);
        current = byRows = new Layout(matrix.Size, bounds.Support, lineStride: matrix.Size, stride: 1);
        spare = new Layout(matrix.Size, bounds.Support, lineStride: 1, stride: matrix.Size);
        scratch = new AlignedFloats[matrix.Parts];
        for (int part = 0; part < scratch.Length; part++)
            scratch[part] = new AlignedFloats(matrix.Kernel.ScratchLength);
        transpose = part =>
        {
            var (start, end) = LinesOf(part);
            current.Image.Transpose(spare.Image, start, end);
        };
    }

    public override void Load(ReadOnlySpan<float> image)
    {
        if (current != byRows)
            (current, spare) = (spare, current);
        for (int row = 0; row < matrix.Size; row++)
            image.Slice(row * matrix.Size, matrix.Size).CopyTo(current.Image[row]);
    }

    public override void Store(Span<float> image)
    {
        if (current != byRows)
            Rearrange();
        for (int row = 0; row < matrix.Size; row++)
            current.Image[row].CopyTo(image[(row * matrix.Size)..]);
    }

    protected override bool Suits(Block block) => matrix.IsSteep(block) == (current == byRows);

    protected override void Rearrange()
    {
        (current, spare) = (spare, current);
        Team.Run(transpose);
    }

    protected override void Exchange(int part, Block done, ReadOnlySpan<float> steps, bool endsView, Block next, Span<float> sums)
    {
        var (start, end) = LinesOf(part);
        for (; start < end; start += matrix.Kernel.BandLines)
        {
            var band = new Band(current.Image, start, Math.Min(start + matrix.Kernel.BandLines, end), scratch[part]);
            if (done.Rows > 0)
                matrix.Kernel.BackProject(done.Index, band, steps, endsView ? range : Interval.Everything);
            if (endsView)
                current.ClearOutsideSupport(band.Start, band.End);
            if (next.Rows > 0)
                matrix.Kernel.Project(next.Index, band, sums);
        }
    }

    private (int Start, int End) LinesOf(int part) => Team.Share(part, current.Image.Lines, LineImage.Grain);

    private sealed class Layout
    {
        private readonly Runs[] outside;

        public Layout(int size, bool[]? support, int lineStride, int stride)
        {
            Image = new LineImage(size);
            outside = new Runs[support is null ? 0 : size];
            for (int line = 0; line < outside.Length; line++)
                outside[line] = new Runs(size, i => !support![line * lineStride + i * stride]);
        }

        public LineImage Image { get; }

        public void ClearOutsideSupport(int start, int end)
        {
            for (int line = start; line < Math.Min(end, outside.Length); line++)
                outside[line].Clear(Image[line]);
        }
    }
}
