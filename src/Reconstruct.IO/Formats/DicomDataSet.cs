using System.Buffers.Binary;
using System.Text;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats;

/// <summary>The attributes of a DICOM file or of an item in a sequence. A value is read when it is asked for.</summary>
internal sealed class DicomDataSet(FileStream file, bool isBigEndian)
{
    private const int LongestText = 1024;

    private readonly List<Element> elements = [];

    public bool IsBigEndian => isBigEndian;

    public void Add(Element element)
    {
        if (elements.Exists(other => other.Tag == element.Tag))
            throw new FormatException($"it has {element.Tag} twice");
        elements.Add(element);
    }

    /// <summary>An attribute without a value counts as absent.</summary>
    public Element? Find(DicomTag tag) => elements.Find(element => element.Tag == tag && element.Length > 0);

    public List<DicomDataSet> Items(DicomTag tag) => Find(tag)?.Items ?? [];

    public string? Text(DicomTag tag) =>
        Bytes(tag) is { } bytes && Encoding.Latin1.GetString(bytes).Trim(' ', '\0') is { Length: > 0 } text ? text : null;

    /// <summary>The values of a decimal or integer string.</summary>
    public double[]? Numbers(DicomTag tag) =>
        Text(tag)
            ?.Split('\\')
            .Select(text =>
                TextTable.ParseNumber(text) is { } number && double.IsFinite(number)
                    ? number
                    : throw new InvalidDataException($"Its {tag} is {TextFile.Quote(text)} and not a number. Correct it.")
            )
            .ToArray();

    public double? Number(DicomTag tag) =>
        Numbers(tag) switch
        {
            null => null,
            [var number] => number,
            _ => throw new FormatException($"its {tag} has several values"),
        };

    /// <summary>A binary value of 16 bits.</summary>
    public int? Word(DicomTag tag) =>
        Bytes(tag) switch
        {
            null => null,
            { Length: not sizeof(ushort) } => throw new FormatException($"its {tag} is not one word"),
            var bytes when isBigEndian => BinaryPrimitives.ReadUInt16BigEndian(bytes),
            var bytes => BinaryPrimitives.ReadUInt16LittleEndian(bytes),
        };

    public int RequiredWord(DicomTag tag) => Word(tag) ?? throw new FormatException($"it lacks {tag}");

    private byte[]? Bytes(DicomTag tag)
    {
        if (Find(tag) is not { } element)
            return null;
        if (element.Length > LongestText)
            throw new FormatException($"its {tag} claims {element.Length} bytes");
        var bytes = new byte[element.Length];
        RawArray.ReadExactly(file.SafeFileHandle, element.Offset, bytes);
        return bytes;
    }

    /// <summary>The <paramref name="Vr"/> is empty where it is implicit, and only a sequence has items.</summary>
    internal sealed record Element(DicomTag Tag, string Vr, long Offset, uint Length, List<DicomDataSet>? Items);
}
