namespace Reconstruct.Preprocessing.Corrections;

/// <summary>Masks single readings far brighter than their neighbours, as a stray photon on the sensor makes them.</summary>
internal sealed class Specks : Correction
{
    // A speck lies below its neighbours by this share of the largest sum, plus so many σ, plus their own unevenness.
    private const double LeastDepth = 0.04;
    private const float LeastSigmas = 6;

    public override bool Applies(CorrectionContext context) => context.IsMeasured;

    public override Note Describe(double share) =>
        Note.Assumption("specks", $"{100 * share:G2} % of the sampled readings are masked as specks.");

    public override void Apply(Span<float> sums, CorrectionContext context)
    {
        int cells = context.Scan.Cells;
        var noise = context.Noise;
        float least = (float)(LeastDepth * noise.Top);
        for (int start = 0; start < sums.Length; start += cells)
        {
            for (int ray = start + 2; ray < start + cells - 2; ray++)
            {
                float left = sums[ray - 1];
                float right = sums[ray + 1];
                float depth = float.MinNative(left, right) - sums[ray];
                if (!(depth > least))
                    continue;
                float unevenness = Math.Abs(left - right) + Math.Abs(left - sums[ray - 2]) + Math.Abs(right - sums[ray + 2]);
                if (depth > least + LeastSigmas * noise.At(left) + unevenness)
                    sums[ray] = float.NaN;
            }
        }
    }
}
