using Reconstruct.Classical;
using Reconstruct.Imaging;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>
/// The settings of a run, except its seed. A method that has no slabs has width 0. A null relaxation is the default, or none.
/// </summary>
internal sealed record Variant(Rival Rival, Noise Noise, double Width, double? Relaxation)
{
    public string Method => Rival.Name;

    /// <summary>Null for any method but FBP.</summary>
    public FbpFilter? Filter { get; init; }

    /// <summary>Such as "width 2" and "relaxation 0.5".</summary>
    public IEnumerable<string> Settings
    {
        get
        {
            if (Rival.HasWidth)
                yield return $"width {Width}";
            if (Relaxation is { } value)
                yield return $"relaxation {value:G4}";
            if (Filter is { } filter)
                yield return $"{Invariant.Name(filter)} filter";
        }
    }

    public ReconstructionOptions Options =>
        Rival.Options with
        {
            Width = Width,
            Relaxation = Relaxation,
            Filter = Filter ?? default,
        };
}
