using System.Globalization;
using Reconstruct.Classical;
using Reconstruct.Feasibility;
using Reconstruct.Imaging;
using Reconstruct.Regularizers;

namespace Reconstruct.Studies;

/// <summary>A method in a study, with all its options but those that the study varies.</summary>
internal sealed class Rival(string name, ReconstructionOptions options)
{
    // Enough for most runs to pass their best: of rows in turn, of slower methods, and of those that take all rows at once.
    private const int QuickSweeps = 20;
    private const int SlowSweeps = 60;
    private const int SimultaneousSweeps = 200;

    // With far fewer measurements than unknowns, every method goes on improving for longer.
    private const int SparseRatio = 4;
    private const int SparseFactor = 3;

    public string Name => name;

    public ReconstructionOptions Options => options;

    public bool HasWidth => options is { Classical: null, Method.IgnoresDepth: false };

    public bool IsIterative => options.Classical != ClassicalMethod.Fbp;

    /// <summary>The sweeps of its runs.</summary>
    public int Sweeps => IsIterative ? options.Sweeps ?? SweepFactor * UsualSweeps : 1;

    private int SweepFactor { get; init; } = 1;

    private int UsualSweeps =>
        options switch
        {
            { Scheme: { TakesBlocks: true } scheme } when scheme.BlocksOf(int.MaxValue) == 1 => SimultaneousSweeps,
            { Classical: null, Strings: 1, Blocks: null, Superiorize: null } => QuickSweeps,
            _ => SlowSweeps,
        };

    /// <summary>
    /// Reads names such as vpm or art:blocks=10:superiorize=tv. The user's <paramref name="own"/> methods that no name mentions
    /// come last.
    /// </summary>
    public static Rival[] Parse(IEnumerable<string> names, IReadOnlyList<Method> own, ReconstructionOptions shared)
    {
        foreach (var method in own)
        {
            ArgumentNullException.ThrowIfNull(method);
            bool isTaken = Require.Attempt(() => shared.WithMethod(method.Name)).Result is { } known && known.Method != method;
            if (isTaken || own.Any(other => other != method && IsNamed(other, method.Name)) || method.Name.Trim().Length == 0)
                throw Require.Refuse($"The name '{method.Name}' does not tell a method from the others. Give it one of its own.");
        }
        Rival[] named = [.. names.Select(text => Parse(text, own, shared))];
        var others = own.Where(method => !named.Any(rival => rival.Options.Classical is null && rival.Options.Method == method));
        return [.. named.Concat(others.Select(method => Parse(method.Name, own, shared))).DistinctBy(rival => rival.Name)];
    }

    /// <summary>This rival, with sweeps enough for a subject.</summary>
    public Rival For(Subject subject) =>
        new(name, options) { SweepFactor = (long)SparseRatio * subject.Sums.Length < subject.Shape.Length ? SparseFactor : 1 };

    /// <summary>The shared options that this method cannot take.</summary>
    public IEnumerable<string> Lacks(ReconstructionOptions shared)
    {
        (string Name, bool IsLacking)[] parts =
        [
            ("regulariser", shared.IsRegularized && !options.IsRegularized),
            ("strings", shared.Strings > 1 && options.Strings == 1),
            ("blocks", shared.Blocks is not null && options.Blocks is null),
            ("superiorization", shared.Superiorize is not null && options.Superiorize is null),
        ];
        return parts.Where(part => part.IsLacking).Select(part => part.Name);
    }

    /// <summary>If this is ARM, the VPM among some rivals that gives the same iterates.</summary>
    public Rival? TwinAmong(IEnumerable<Rival> rivals) =>
        options is { Classical: null } && options.Method == Method.Arm
            ? rivals.FirstOrDefault(other => other.Options == options with { Method = Method.Vpm })
            : null;

    private static bool IsNamed(Method method, string text) => method.Name.Equals(text, StringComparison.OrdinalIgnoreCase);

    private static Rival Parse(string text, IReadOnlyList<Method> own, ReconstructionOptions shared)
    {
        ArgumentNullException.ThrowIfNull(text);
        string[] words = own.Any(method => IsNamed(method, text)) ? [text] : text.Split(':', StringSplitOptions.TrimEntries);
        var options = own.FirstOrDefault(method => IsNamed(method, words[0])) is { } mine
            ? shared with { Method = mine }
            : shared.WithMethod(words[0]);
        string[] changes = [.. words.Skip(1).Select(word => word.ToLowerInvariant())];
        options = changes.Aggregate(WithoutWhatItCannotTake(options), (all, change) => Change(all, change, text));
        if (options.Classical is not null || !options.SuitsRegularizer)
            options = options with { TotalVariation = 0, Regularizer = null };
        options.Check();
        return new(string.Join(':', [options.MethodName, .. changes]), options);
    }

    private static ReconstructionOptions WithoutWhatItCannotTake(ReconstructionOptions options)
    {
        if (options.Classical == ClassicalMethod.Cgls)
            options = options with { Min = null, Max = null, Support = default, SupportFit = SupportFit.None };
        return options with
        {
            Strings = options is { Classical: null, Method.Weighting: null } ? options.Strings : 1,
            Blocks = options.Classical is null && options.Method != Method.Cimmino ? options.Blocks : null,
            Superiorize = options.Classical is null or ClassicalMethod.Sirt ? options.Superiorize : null,
        };
    }

    private static ReconstructionOptions Change(ReconstructionOptions options, string change, string whole) =>
        change.Split('=') switch
        {
            ["strings", var text] when int.TryParse(text, CultureInfo.InvariantCulture, out int count) => options with
            {
                Strings = count,
            },
            ["blocks", var text] when int.TryParse(text, CultureInfo.InvariantCulture, out int count) => options with
            {
                Blocks = count,
            },
            ["superiorize", "tv"] => options with { Superiorize = Objective.TotalVariation },
            ["superiorize", "off"] => options with { Superiorize = null },
            _ => throw Require.Refuse(
                $"'{whole}' is not a method. After a name, write :strings=N, :blocks=N or :superiorize=tv, as in vpm:strings=4."
            ),
        };
}
