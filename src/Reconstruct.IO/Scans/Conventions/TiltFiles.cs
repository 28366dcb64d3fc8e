using Reconstruct.IO.Arrays;
using Reconstruct.IO.Formats;

namespace Reconstruct.IO.Scans.Conventions;

/// <summary>The angles of a tilt series, which IMOD and SerialEM keep beside its stack or in its extended header.</summary>
internal static class TiltFiles
{
    // In degrees. Alignment refines the angles by less, apart from an offset.
    private const double Agreement = 2;

    // In degrees: the checks find a smaller turn of the axis by themselves.
    private const double SmallTurn = 1;

    /// <summary>The most refined list that has an angle for each section, or else the first; null if there is none.</summary>
    public static AngleList? Find(Archive archive, int sections, InputFiles inputs)
    {
        string stack = Gzip.InnerName(archive.Path);
        string? mdoc = Array.Find([stack + ".mdoc", Path.ChangeExtension(stack, ".mdoc")], File.Exists);
        Func<AngleList?>[] sources =
        [
            () => Table(Path.ChangeExtension(stack, ".tlt")),
            () => Table(Path.ChangeExtension(stack, ".rawtlt")),
            () => archive.Angles is var (degrees, source) ? new(degrees, AngleUnit.Degrees, source) : null,
            () => mdoc is null ? null : ReadMdoc(mdoc),
        ];
        List<AngleList> lists = [];
        foreach (var read in sources)
        {
            // Once one fits, the others serve only to check it, and a fault in them does not count.
            if ((lists.Exists(Fits) ? Require.Attempt(read).Result : read()) is { } list)
                lists.Add(list);
        }

        var fitting = lists.FindAll(Fits);
        if (fitting.Find(list => !list.AgreesWith(fitting[0], Agreement)) is { } other)
        {
            archive.Warn(
                "angles-source",
                $"The angles are taken from {fitting[0].Source}, but those of {other.Source} differ. ",
                $"Check that they are in the stack's order."
            );
        }
        return fitting.Concat(lists).FirstOrDefault();

        bool Fits(AngleList list) => list.Values.Length == sections;

        AngleList? Table(string path) =>
            File.Exists(path) ? AngleList.Read(path, inputs) with { Unit = AngleUnit.Degrees } : null;

        AngleList? ReadMdoc(string path)
        {
            inputs.Add(path);
            var record = new Mdoc(path);
            if (record.AxisAngle is { } turn && Math.Abs(turn) > SmallTurn)
            {
                archive.Warn(
                    "tilt-axis",
                    $"By {path}, the tilt axis is turned {turn} degrees from the vertical. That is not applied, so the image ",
                    $"may be blurred, or a mirror image. Align the series first, as IMOD and AreTomo do."
                );
            }
            return record.Angles();
        }
    }
}
