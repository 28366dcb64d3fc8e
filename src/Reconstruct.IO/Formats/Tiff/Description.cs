using System.Globalization;
using System.Text.RegularExpressions;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.Tiff;

/// <summary>What ImageJ, tifffile or OME says of a stack in the first page's description.</summary>
internal sealed partial class Description(string text)
{
    // ImageJ numbers its calibration functions. The first are polynomials, from the straight line up.
    private const int LastPolynomial = 3;
    private const int Uncalibrated = 20;

    public bool IsImageJ => text.StartsWith("ImageJ=", StringComparison.Ordinal);

    /// <summary>The pages that the description counts, where they may lack directories; otherwise 1.</summary>
    public double Pages(PageLayout layout) =>
        ImageJ("images") ?? (text.Contains("\"truncated\": true", StringComparison.Ordinal) ? Product(PageAxes(layout)) : 1);

    /// <summary>Refuses pages that do not lie along one axis.</summary>
    public void CheckAxes(PageLayout layout, int pages)
    {
        double[] axes = [.. PageAxes(layout).Where(length => length > 1)];
        if (axes.Length > 1 && Product(axes) == pages)
        {
            throw new InvalidDataException(
                Invariant.Text(
                    $"The TIFF's pages are {string.Join(" x ", axes)} channels, slices or times, and not one list of frames. ",
                    $"Save one channel of one scan by itself."
                )
            );
        }
    }

    /// <summary>Applies ImageJ's calibration, which is also how it stores signed 16 bits.</summary>
    public StoredArray Calibrate(StoredArray stored)
    {
        if (ImageJ("cf") is not { } function || function == Uncalibrated || stored.Type is not { Size: <= 2 })
            return stored;
        double[] terms = [.. Enumerable.Range(0, LastPolynomial + 2).Select(power => ImageJ($"c{power}")).OfType<double>()];
        if (function > LastPolynomial || terms.Length != function + 2 || stored.Type.Kind != NumberKind.Unsigned)
        {
            throw new InvalidDataException(
                Invariant.Text($"ImageJ's calibration function {function} cannot be applied. In ImageJ, convert it to 32-bit.")
            );
        }

        return new MappedArray(stored, value =>
        {
            double sum = 0;
            for (int power = terms.Length - 1; power >= 0; power--)
                sum = sum * value + terms[power];
            return sum;
        });
    }

    private static double Product(IEnumerable<double> lengths) => lengths.Aggregate(1.0, (product, length) => product * length);

    private static double Parse(Capture number) => double.Parse(number.ValueSpan, CultureInfo.InvariantCulture);

    [GeneratedRegex("""\A(?:\{.*?"shape": ?\[|shape=\()(?:([0-9]{1,9})L?(?:, ?|[\])])){1,16}""")]
    private static partial Regex TifffileShape();

    [GeneratedRegex("""<(?:\w+:)?Pixels\s[^>]*>""")]
    private static partial Regex OmePixels();

    [GeneratedRegex("""\bSize[ZCT]="([0-9]{1,9})""")]
    private static partial Regex OmeSize();

    private double[] PageAxes(PageLayout layout)
    {
        if (IsImageJ)
            return [ImageJ("channels") ?? 1, ImageJ("slices") ?? 1, ImageJ("frames") ?? 1];
        if (OmePixels().Matches(text) is [var pixels, ..] images)
            return [images.Count, .. OmeSize().Matches(pixels.Value).Select(size => Parse(size.Groups[1]))];

        // A program that has changed the pixels may have kept the description.
        double[] shape = [.. TifffileShape().Match(text).Groups[1].Captures.Select(Parse).Where(length => length != 1)];
        double[] frame = [.. new double[] { layout.Height, layout.Width }.Where(length => length != 1)];
        return shape.AsSpan().EndsWith(frame) ? shape[..^frame.Length] : [];
    }

    private double? ImageJ(string key)
    {
        int start = IsImageJ ? text.IndexOf($"\n{key}=", StringComparison.Ordinal) : -1;
        string? value = start < 0 ? null : text[(start + key.Length + 2)..].Split('\n', 2)[0];
        return double.TryParse(value, CultureInfo.InvariantCulture, out double number) ? number : null;
    }
}
