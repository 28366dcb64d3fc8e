namespace Reconstruct;

internal static class Invariant
{
    /// <summary>A message whose numbers read the same in every locale. A long one comes in parts.</summary>
    public static string Text(params FormattableString[] parts) => string.Concat(parts.Select(FormattableString.Invariant));
}
