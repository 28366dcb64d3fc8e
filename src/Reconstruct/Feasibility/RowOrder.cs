namespace Reconstruct.Feasibility;

/// <summary>The order in which a sweep takes a matrix's rows. The rays of one view always stay together.</summary>
public enum RowOrder
{
    /// <summary>As stored.</summary>
    Cyclic,

    /// <summary>A fixed order in which each view is far from the last few, which converges in far fewer sweeps.</summary>
    Spread,

    /// <summary>As stored in odd sweeps, and last to first in even ones.</summary>
    Symmetric,

    /// <summary>
    /// Shuffled afresh for each sweep. This is not cyclic control, so the convergence theorem does not cover it.
    /// </summary>
    Random,
}
