using Reconstruct.Classical;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>
/// Searches one method's widths and relaxations on the tuning seeds, until the best has no neighbour that is untried. That leaves
/// it inside the range, or at an end of an axis. All the <paramref name="filters"/> are tried.
/// </summary>
/// <remarks>It only says what to run and takes the results, so that the runs of all methods can share the threads.</remarks>
internal sealed class Tuner(Rival rival, Noise noise, SearchAxis widths, SearchAxis relaxations, FbpFilter?[] filters)
{
    private readonly Dictionary<Place, Entry> tried = [];

    // A choice is final once made: the runs for equal time depend on the clock, and must not change the others.
    private readonly Dictionary<Judging, Place> chosen = [];

    public Rival Rival => rival;

    /// <summary>The sweeps that fit into the equal time.</summary>
    public int Allowed { get; set; }

    /// <summary>All that was tried. The runs that only equal time asked for end early.</summary>
    public IEnumerable<Entry> Entries => tried.Values;

    public bool HasAllSweeps(Entry entry) => entry.Trials[0].History.Count == rival.Sweeps;

    /// <summary>The median time of a sweep, which leaves out what a run's first one has to set up.</summary>
    public double SweepSeconds()
    {
        double[] times =
        [
            .. from entry in Entries
            from trial in entry.Trials
            from sweep in trial.History
            select sweep.Seconds - (sweep.Sweep > 1 ? trial.History[sweep.Sweep - 2].Seconds : 0),
        ];
        return times.Order().ElementAt((times.Length - 1) / 2);
    }

    /// <summary>The settings to try next: around each best in long strides, and then in short ones. None if it is done.</summary>
    public Variant[] Propose(Judging[] ways)
    {
        if (tried.Count == 0)
        {
            return
            [
                .. from width in widths.Starts
                from relaxation in relaxations.Starts
                from filter in filters
                select VariantAt(new(width, relaxation, filter)),
            ];
        }

        foreach (int stride in (int[])[2, 1])
        {
            Variant[] untried =
            [
                .. ways.SelectMany(way => Around(BestPlace(way), stride)).Distinct().Except(tried.Keys).Select(VariantAt),
            ];
            if (untried.Length > 0)
                return untried;
        }
        foreach (var way in ways)
            chosen[way] = BestPlace(way);
        return [];
    }

    public void Record(Trial[] trials)
    {
        var variant = trials[0].Variant;
        int width = Array.IndexOf(widths.Values, variant.Width);
        tried[new(width, Array.IndexOf(relaxations.Values, variant.Relaxation), variant.Filter)] = Entry.Of(trials).Single();
    }

    public Variant Choice(Judging way) => VariantAt(chosen[way]);

    /// <summary>How the choice did on the tuning seeds.</summary>
    public JudgedRuns RunsOf(Judging way) => JudgedRuns.Of(tried[chosen[way]], way, Allowed);

    /// <summary>The settings whose choice lies on an edge beyond which the method could go.</summary>
    public IEnumerable<(SearchAxis Axis, double Value)> EdgesOf(Judging way) =>
        from choice in new[] { (Axis: widths, Place: chosen[way].Width), (Axis: relaxations, Place: chosen[way].Relaxation) }
        where choice.Axis.IsOpenEdge(choice.Place)
        select (choice.Axis, choice.Axis.Values[choice.Place]!.Value);

    /// <summary>The settings for the results: all that the user gave, with what was chosen for the others.</summary>
    public IEnumerable<Variant> Listed(Judging[] ways) =>
        ways.Select(Choice)
            .SelectMany(choice =>
                from width in widths.Given ?? [choice.Width]
                from relaxation in relaxations.Given ?? [choice.Relaxation]
                select choice with { Width = width!.Value, Relaxation = relaxation }
            )
            .Distinct();

    private Variant VariantAt(Place place) =>
        new(rival, noise, widths.Values[place.Width]!.Value, relaxations.Values[place.Relaxation]) { Filter = place.Filter };

    /// <summary>Of equals, the first that was tried, so that the search does not wander over a plateau.</summary>
    private Place BestPlace(Judging way) =>
        tried.MaxBy(point => (IsStopped(point.Value, way), JudgedRuns.Of(point.Value, way, Allowed).Score.Mean)).Key;

    /// <summary>
    /// Settings that the discrepancy principle stops are preferred. Otherwise the search would pick one whose last sweep happens
    /// to be its best.
    /// </summary>
    private bool IsStopped(Entry entry, Judging way) =>
        way == Judging.Discrepancy && rival.IsIterative && Array.TrueForAll(entry.Trials, trial => trial.StopSweep is not null);

    /// <summary>
    /// Long strides go along the axes. Short ones go diagonally too, since the best settings lie along a ridge.
    /// </summary>
    private IEnumerable<Place> Around(Place place, int stride) =>
        from across in (int[])[-stride, 0, stride]
        from up in (int[])[-stride, 0, stride]
        where stride == 1 || across * up == 0
        select place with
        {
            Width = Math.Clamp(place.Width + across, 0, widths.Values.Length - 1),
            Relaxation = Math.Clamp(place.Relaxation + up, 0, relaxations.Values.Length - 1),
        };

    /// <summary>A setting, by its indices on the axes.</summary>
    private readonly record struct Place(int Width, int Relaxation, FbpFilter? Filter);
}
