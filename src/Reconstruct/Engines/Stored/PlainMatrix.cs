using System.Runtime.CompilerServices;
using Reconstruct.Projectors;
using Reconstruct.Projectors.Rays;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Stored;

/// <summary>A matrix kept as plain CSR, because its entries would leave tiles nearly empty.</summary>
internal sealed class PlainMatrix(CsrMatrix source) : SystemMatrix(source)
{
    private readonly PlainRows rows = source.ToPlainRows();

    public override Engine Engine => Engine.Csr;

    internal override long NonZeros { get; } = source.NonZeros;

    internal override long Bytes => 8 * NonZeros + 12L * Rows;

    internal override Sweeper CreateSweeper(PixelBounds bounds) => new PlainSweeper(rows, Columns, bounds);

    private protected override IRayTracer CreateTracer() => new StoredRows(rows.Copy);

    private sealed class PlainSweeper(PlainRows rows, int columns, PixelBounds bounds) : Sweeper
    {
        private const int RowsBetweenChecks = 4096;

        private readonly float[] image = new float[columns];

        public override void Load(ReadOnlySpan<float> values) => values.CopyTo(image);

        public override void Store(Span<float> values) => image.CopyTo(values);

        public override void Sweep(SweepOrder order, RowSteps steps, CancellationToken cancellation)
        {
            for (int turn = 0; turn < order.Groups.Length && !cancellation.IsCancellationRequested; turn += RowsBetweenChecks)
            {
                int count = Math.Min(RowsBetweenChecks, order.Groups.Length - turn);
                Sweep(rows, order.Groups.AsSpan(turn, count), steps, image);
            }

            bounds.Apply(image);
        }

        public override void Project(Span<float> sums, CancellationToken cancellation = default)
        {
            for (int row = 0; row < sums.Length; row++)
                sums[row] = rows.Dot(row, image);
        }

        public override void BackProject(ReadOnlySpan<float> values, CancellationToken cancellation = default)
        {
            for (int row = 0; row < values.Length; row++)
                rows.Add(row, values[row], image);
        }

        [MethodImpl(Hot.Loop)]
        private static void Sweep(PlainRows rows, ReadOnlySpan<int> order, RowSteps steps, Span<float> x)
        {
            foreach (int row in order)
            {
                if (!steps.Skips(row) && steps.Step(row, rows.Dot(row, x)) is not 0 and var step)
                    rows.Add(row, step, x);
            }
        }
    }
}
