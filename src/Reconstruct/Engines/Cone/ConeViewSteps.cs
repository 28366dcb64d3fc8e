using System.Runtime.CompilerServices;
using Reconstruct.Simd;

namespace Reconstruct.Engines.Cone;

/// <summary>The <see cref="RowSteps"/> of one view, held column by column as the sweep takes them.</summary>
internal sealed class ConeViewSteps<T>(RowSteps all, int rows, int cells)
    where T : struct, IFloats<T>
{
    public RowSteps All => all;

    public RowSteps Steps { get; } = all.Blank(rows * cells);

    /// <summary>Where the view begins in <see cref="All"/>.</summary>
    public int FirstRow { get; set; }

    /// <summary>Copies some columns of the view in.</summary>
    [MethodImpl(Hot.Loop)]
    public void Load((int Start, int End) columns)
    {
        var (start, end) = columns;
        if (start == end)
            return;
        Load(all.Sums, Steps.Sums);
        Load(all.UnitTolerances, Steps.UnitTolerances);
        Load(all.SquaredNorms, Steps.SquaredNorms);
        if (all.Sigmas is { } sigmas && sigmas != all.UnitTolerances)
            Load(sigmas, Steps.Sigmas!);
        for (int ray = start * rows; all.UpperLimits is { } limits && ray < end * rows; ray++)
            Steps.UpperLimits![ray] = limits[FirstRow + ray % rows * cells + ray / rows];

        void Load(float[] source, float[] target) =>
            Transposition.Copy<T>(source.AsSpan(FirstRow + start), cells, target.AsSpan(start * rows), rows, rows, end - start);
    }

    /// <summary>Copies their residuals out.</summary>
    public void Store((int Start, int End) columns)
    {
        var (start, end) = columns;
        if (start == end)
            return;
        var target = all.Residuals.AsSpan(FirstRow + start);
        Transposition.Copy<T>(Steps.Residuals.AsSpan(start * rows), rows, target, cells, end - start, rows);
    }
}
