using Reconstruct.Imaging;
using Reconstruct.Phantoms;

namespace Reconstruct.Studies;

/// <summary>
/// One cell of a study's grid, short of the seed. A method that has no slabs has width 0, and some have no relaxation.
/// </summary>
internal sealed record Variant(string Method, Noise Noise, double Width, double? Relaxation)
{
    public string Label =>
        $"{Method}{(Width > 0 ? $", width {Width}" : "")}{(Relaxation is { } value ? $", relaxation {value}" : "")}";

    /// <summary>Each method with those of the widths and relaxations that it has a use for.</summary>
    public static Variant[] Grid(
        IEnumerable<string> methods,
        IEnumerable<Noise> noises,
        IEnumerable<double> widths,
        IEnumerable<double>? relaxations
    )
    {
        var grid =
            from noise in noises
            from name in methods
            let options = new ReconstructionOptions().WithMethod(name)
            from width in options.Classical is null && !options.Method.IgnoresDepth ? widths : [0]
            from relaxation in options.IsRelaxed && relaxations is not null ? relaxations.Cast<double?>() : [null]
            select new Variant(options.MethodName, noise, width, relaxation);
        return [.. grid.Distinct()];
    }
}
