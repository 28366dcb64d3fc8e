using System.Globalization;
using Reconstruct.IO.Arrays;

namespace Reconstruct.IO.Formats.H5;

/// <summary>Reads short attributes as text, with a colon between the elements of a list.</summary>
internal static class Attributes
{
    private const int MostElements = 16;
    private const int SharesType = 1;
    private const int SharesSpace = 2;

    /// <summary>Null if there is none of that name, or it is not a few texts or numbers.</summary>
    public static string? Find(Node owner, string name)
    {
        foreach (var message in owner.FindAll(MessageType.Attribute).Concat(InHeap(owner)))
        {
            var (version, flags) = (message.Byte(), message.Byte());
            var (nameBytes, typeBytes, spaceBytes) = (message.Short(), message.Short(), message.Short());
            message.Skip(version >= 3 ? 1 : 0);
            if (Field(nameBytes).Text() != name)
                continue;
            var (type, space) = (Field(typeBytes), Field(spaceBytes));
            flags = version == 1 ? 0 : flags;
            return Values(
                owner.File,
                DataType.Parse((flags & SharesType) != 0 ? owner.Shared(type, MessageType.Datatype) : type),
                Dataspace.Parse((flags & SharesSpace) != 0 ? owner.Shared(space, MessageType.Dataspace) : space),
                message
            );

            Cursor Field(int count) => message.Part(version == 1 ? (count + 7) / 8 * 8 : count);
        }
        return null;
    }

    private static string? Values(Container file, DataType type, Dataspace space, Cursor data)
    {
        double count = Limits.Product(space.Lengths);
        if (count is 0 or > MostElements || !(type.Class == TypeClass.Text || type.IsVariableText || type.Number is not null))
            return null;
        return string.Join(
            ':',
            Enumerable.Range(0, (int)count).Select(_ => Value(file, type, data.Part(type.Size)).TrimEnd(' '))
        );
    }

    private static string Value(Container file, DataType type, Cursor element)
    {
        if (type.Number is { } number)
        {
            Span<double> value = [0];
            number.Decode([.. element.Bytes(number.Size)], value);
            return value[0].ToString(CultureInfo.InvariantCulture);
        }
        if (type.Class == TypeClass.Text)
            return element.Text();
        return element.Number(4) == 0 ? "" : new Cursor(file.Heap.Get(element), file).Text();
    }

    private static IEnumerable<Cursor> InHeap(Node owner)
    {
        if (owner.Find(MessageType.AttributeInfo) is not { } info)
            return [];
        info.Skip((info.Skip(1).Byte() & 1) != 0 ? 2 : 0);
        return FractalHeap.Indexed(owner.File, info.Address(), info.Address(), idOffset: 0);
    }
}
