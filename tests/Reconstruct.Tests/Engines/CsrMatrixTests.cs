using Reconstruct.Engines.Stored;

namespace Reconstruct.Tests.Engines;

public class CsrMatrixTests
{
    [Test]
    public void EntriesAreSortedAndRepeatsAddUp()
    {
        var matrix = CsrMatrix.FromEntries(3, 4, [2, 0, 2, 2, 0], [3, 1, 0, 3, 2], [1, 0, 5, 2, 7]);
        Assert.That(matrix.NonZeros, Is.EqualTo(3));
        Assert.That(matrix.ColumnsOf(0).ToArray(), Is.EqualTo(new[] { 2 }));
        Assert.That(matrix.ColumnsOf(1).Length, Is.Zero);
        Assert.That(matrix.ColumnsOf(2).ToArray(), Is.EqualTo(new[] { 0, 3 }));
        Assert.That(matrix.WeightsOf(2).ToArray(), Is.EqualTo(new[] { 5f, 3f }));
    }

    [Test]
    public void BrokenMatricesAreRefused()
    {
        Assert.Throws<InputException>(() => _ = new CsrMatrix(2, [0, 1], [2], [1]));
        Assert.Throws<InputException>(() => _ = new CsrMatrix(2, [0, 2, 1], [0], [1]));
        Assert.Throws<InputException>(() => _ = new CsrMatrix(2, [0, 1], [0], [float.NaN]));
    }
}
