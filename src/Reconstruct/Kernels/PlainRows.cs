using System.Runtime.CompilerServices;

namespace Reconstruct.Kernels;

/// <summary>Row operations on plain CSR, for matrices whose entries are too scattered to fill tiles.</summary>
/// <remarks>The row's sum is split four ways, since one chain of additions is what holds a scalar sweep back.</remarks>
internal static class PlainRows
{
    [MethodImpl(Hot.Inline)]
    public static float Dot(ReadOnlySpan<int> columns, ReadOnlySpan<float> weights, ReadOnlySpan<float> x)
    {
        float a = 0, b = 0, c = 0, d = 0;
        for (; columns.Length >= 4 && weights.Length >= 4; columns = columns[4..], weights = weights[4..])
        {
            a = float.MultiplyAddEstimate(weights[0], x[columns[0]], a);
            b = float.MultiplyAddEstimate(weights[1], x[columns[1]], b);
            c = float.MultiplyAddEstimate(weights[2], x[columns[2]], c);
            d = float.MultiplyAddEstimate(weights[3], x[columns[3]], d);
        }
        for (int k = 0; k < columns.Length; k++)
            a = float.MultiplyAddEstimate(weights[k], x[columns[k]], a);
        return a + b + (c + d);
    }

    [MethodImpl(Hot.Inline)]
    public static void Add(ReadOnlySpan<int> columns, ReadOnlySpan<float> weights, float step, Span<float> x)
    {
        for (; columns.Length >= 4 && weights.Length >= 4; columns = columns[4..], weights = weights[4..])
        {
            x[columns[0]] += step * weights[0];
            x[columns[1]] += step * weights[1];
            x[columns[2]] += step * weights[2];
            x[columns[3]] += step * weights[3];
        }
        for (int k = 0; k < columns.Length; k++)
            x[columns[k]] += step * weights[k];
    }
}
