namespace Reconstruct.Calibration;

/// <summary>Minimises a misfit over one number, such as the centre, with as few trials as it can. It keeps them all.</summary>
/// <param name="misfit">Its square should be about a parabola near the minimum.</param>
/// <param name="least">The least value to try.</param>
/// <param name="most">The greatest.</param>
internal sealed class LineSearch(Func<double, double> misfit, double least, double most)
{
    public const int MostSteps = 12;

    private readonly List<(double Value, double Misfit)> tried = [];

    /// <summary>The trials so far, in ascending order of their values.</summary>
    public IReadOnlyList<(double Value, double Misfit)> Tried => tried;

    public double Best => tried[BestIndex].Value;

    private int BestIndex
    {
        get
        {
            int best = 0;
            for (int i = 1; i < tried.Count; i++)
                best = tried[i].Misfit < tried[best].Misfit ? i : best;
            return best;
        }
    }

    public double Try(double value)
    {
        value = Math.Clamp(value, least, most);
        int place = tried.FindIndex(trial => trial.Value > value - 1e-9);
        if (place >= 0 && tried[place].Value < value + 1e-9)
            return tried[place].Misfit;
        double found = misfit(value) is var result && double.IsNaN(result) ? double.PositiveInfinity : result;
        tried.Insert(place < 0 ? tried.Count : place, (value, found));
        return found;
    }

    /// <summary>Tries values evenly from one to another.</summary>
    public LineSearch Cover(double from, double to, int count)
    {
        for (int i = 0; i < count; i++)
            Try(double.Lerp(from, to, i / (count - 1.0)));
        return this;
    }

    /// <summary>Walks downhill from the best so far in steps of a size, and then tries the vertex of a parabola.</summary>
    public LineSearch Descend(double step, int steps = MostSteps)
    {
        double at = Best;
        var (before, here, after) = (Try(at - step), Try(at), Try(at + step));
        for (; steps > 0 && Math.Min(before, after) < here; steps--)
        {
            at += before < after ? -step : step;
            (before, here, after) = (Try(at - step), Try(at), Try(at + step));
        }
        double curvature = before * before + after * after - 2 * here * here;
        if (curvature > 0 && double.IsFinite(curvature))
            Try(at + step * Math.Clamp((before * before - after * after) / curvature / 2, -1, 1));
        return this;
    }
}
