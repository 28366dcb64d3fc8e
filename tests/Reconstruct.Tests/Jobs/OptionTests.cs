using System.Text.Json.Nodes;
using Reconstruct.Cli;
using Reconstruct.Cli.Options;
using Reconstruct.Feasibility;
using Reconstruct.IO.Jobs;
using Reconstruct.IO.Scans;

namespace Reconstruct.Tests.Jobs;

/// <summary>The library's options, the command's flags and the messages that name them stay in step.</summary>
public class OptionTests
{
    private static IEnumerable<Setting> Mentioned => typeof(Settings).GetFields().Select(entry => (Setting)entry.GetValue(null));

    [TestCaseSource(nameof(Mentioned))]
    public void ASettingInAMessageIsAPropertyAndAFlag(Setting setting)
    {
        string[] parts = setting.Name.Split('.');
        var owner = new[] { typeof(Solver), typeof(Job) }
            .SelectMany(type => type.Assembly.GetExportedTypes())
            .Single(type => type.Name == parts[0]);
        Assert.That(owner.GetProperty(parts[1]), Is.Not.Null);
        var flags = Tool.Commands.SelectMany(command => command.Groups).SelectMany(group => group.Flags);
        Assert.That(flags.Select(flag => flag.Name), Does.Contain(Wording.Of(setting)));
    }

    [Test]
    public void EachFrontEndWordsASettingItsOwnWayAndLeavesOtherTextAlone()
    {
        var refusal = Require.Refuse(
            $"{"{0} --arc ScanOptions.Bin"}: {Settings.Geometry.Is(BeamKind.Fan)}, {Settings.ArcDegrees.Is(0.5)}"
        );
        Assert.That(
            refusal.Message,
            Is.EqualTo("{0} --arc ScanOptions.Bin: ScanOptions.Geometry = BeamKind.Fan, ScanOptions.ArcDegrees = 0.5")
        );
        Assert.That(refusal.Describe(Wording.Of), Is.EqualTo("{0} --arc ScanOptions.Bin: --geometry fan, --arc 0.5"));
    }

    [Test]
    public void TheCommandHasNoAccessToInternals([Values(typeof(Solver), typeof(Job))] Type library)
    {
        var friends = library.Assembly.GetCustomAttributes(
            typeof(System.Runtime.CompilerServices.InternalsVisibleToAttribute),
            false
        );
        Assert.That(friends, Has.None.Property("AssemblyName").EqualTo(typeof(Tool).Assembly.GetName().Name).IgnoreCase);
    }

    [Test]
    public void ANewOptionIsRecordedOnceItLeavesItsDefault()
    {
        JsonObject Record(Later options)
        {
            JsonObject settings = [];
            JobSettings.AddLaterOptions(settings, options);
            return settings;
        }

        var changed = Record(new Later { EnergyKev = 30, Pattern = RowOrder.Spread });
        Assert.That(Record(new Later()), Is.Empty);
        Assert.That(changed.ToJsonString(), Is.EqualTo("""{"energyKev":30,"pattern":"spread"}"""));
        Assert.That(JobSettings.Differences([], changed), Is.EqualTo(new[] { "energyKev", "pattern" }));
    }

    [TestCase("5", new[] { 5 })]
    [TestCase("2:5", new[] { 2, 3, 4 })]
    [TestCase("::4", new[] { 0, 4, 8 })]
    [TestCase("-3:", new[] { 7, 8, 9 })]
    [TestCase("1:-2:3", new[] { 1, 4, 7 })]
    public void AStrideIsReadAsInPython(string text, int[] picked)
    {
        var stride = Stride.Parse(text);
        Assert.That(stride.Pick(10, "rows"), Is.EqualTo(picked));
        Assert.That(Stride.Parse(stride.ToString()), Is.EqualTo(stride));
    }

    [Test]
    public void ABadStrideIsRefused(
        [Values("", "-1", "1:2:0", "a:b", "1:2:3:4", "5:5", "0:11", "-11:", "-2147483648:")] string text
    ) => Assert.Throws<InputException>(() => Stride.Parse(text).Pick(10, "rows"));

    private sealed record Later
    {
        public double EnergyKev { get; init; } = 20;

        public RowOrder? Pattern { get; init; }
    }
}
