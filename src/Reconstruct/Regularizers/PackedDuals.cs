using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Reconstruct.Feasibility;
using Reconstruct.Simd;

namespace Reconstruct.Regularizers;

/// <summary>
/// The four duals of each voxel of a <see cref="VariationKernel"/>, as a byte each. None exceeds the strength of the proximal
/// step, so they are held in steps of 1/127 of it. The image is moved by the rounded values, so the rounding does not add up.
/// </summary>
internal sealed unsafe class PackedDuals
{
    public const int Details = 4;

    /// <summary>The steps from 0 to the strength.</summary>
    public const int Steps = 127;

    // The byte that stands for 0.
    private const int Zero = 128;

    private readonly int rows;
    private readonly int stride;
    private readonly AlignedFloats[] words;

    // For each slice, the value of a step.
    private readonly float[] units;

    /// <summary>The <paramref name="stride"/> is a row's length, padded to whole vectors.</summary>
    public PackedDuals(int slices, int rows, int stride)
    {
        (this.rows, this.stride) = (rows, stride);
        words = new AlignedFloats[slices];
        units = new float[slices];
        for (int slice = 0; slice < slices; slice++)
            words[slice] = new AlignedFloats(checked(stride * rows), mayUseHugePages: false);
    }

    public void Scale(float factor) => TensorPrimitives.Multiply(units, factor, units);

    /// <summary>Follows a pass that has packed every row with this unit.</summary>
    public void SetUnit(float unit) => Array.Fill(units, unit);

    /// <summary>Writes a row's duals as floats, detail by detail, a <paramref name="pitch"/> apart.</summary>
    [MethodImpl(Hot.Loop)]
    public void Unpack<T>(int slice, int row, float* duals, nint pitch)
        where T : struct, IFloats<T>
    {
        float* source = words[slice].Pointer + (nint)row * stride;
        T unit = T.Splat(units[slice]), zero = T.Splat(Zero), mask = T.SplatBits(byte.MaxValue);
        for (nint i = 0; i < stride; i += T.Count)
        {
            T word = T.Load(source + i);
            for (nint detail = 0; detail < Details; detail++, word = T.ShiftBits(word, 8))
                T.Store(duals + detail * pitch + i, (T.FromBits(T.AndBits(word, mask)) - zero) * unit);
        }
    }

    /// <summary>Takes a row's duals, which are at most <see cref="Steps"/> units, and a stride apart.</summary>
    [MethodImpl(Hot.Loop)]
    public void Pack<T>(int slice, int row, float* duals, float unit)
        where T : struct, IFloats<T>
    {
        float* target = words[slice].Pointer + (nint)row * stride;
        T perUnit = T.Splat(unit > 0 ? 1 / unit : 0), offset = T.Splat(Zero + 0.5f), shift = T.SplatBits(1 << 8);
        for (nint i = 0; i < stride; i += T.Count)
        {
            T word = default;
            for (nint detail = Details - 1; detail >= 0; detail--)
            {
                word = T.AddBits(
                    T.MultiplyBits(word, shift),
                    T.ToBits(T.MultiplyAdd(T.Load(duals + detail * stride + i), perUnit, offset))
                );
            }

            T.Store(target + i, word);
        }
    }

    /// <summary>
    /// The checkpoint has floats, as [slice, row, detail, column]. A slice's last row has no squares, so its first float carries
    /// the unit. A checkpoint of release 0.1.0 has 0 there, and its duals are rounded as they are read.
    /// </summary>
    public void Serialize(Checkpoint checkpoint)
    {
        var values = new float[Details * stride * rows];
        ref float carried = ref values[Details * stride * (rows - 1)];
        fixed (float* first = values)
        {
            for (int slice = 0; slice < words.Length; slice++)
            {
                for (int row = 0; checkpoint.IsSaving && row < rows - 1; row++)
                    Unpack<Floats4>(slice, row, first + row * Details * stride, stride);
                carried = units[slice];
                checkpoint.Transfer(values.AsSpan());
                if (checkpoint.IsSaving)
                    continue;
                units[slice] = carried > 0 ? carried : Math.Abs(TensorPrimitives.MaxMagnitude<float>(values)) / Steps;
                for (int row = 0; row < rows - 1; row++)
                    Pack<Floats4>(slice, row, first + row * Details * stride, units[slice]);
            }
        }
    }
}
