namespace Reconstruct.Tests.Notes;

public class InvariantTests
{
    [TestCase(1134.2, "1130")]
    [TestCase(999.6, "1000")]
    [TestCase(-65535, "-65500")]
    [TestCase(12.345, "12.3")]
    [TestCase(2.5e7, "2.5E+07")]
    [TestCase(2.5e-7, "2.5E-07")]
    [TestCase(double.NaN, "NaN")]
    [SetCulture("de-DE")]
    public void ARoundedNumberHasAnExponentOnlyIfHugeOrTiny(double value, string expected)
    {
        Assert.That(Invariant.Text($"{value:G3}"), Is.EqualTo(expected));
        Assert.That(new Message($"{(float)value:G3}").ToString(), Is.EqualTo(expected));
    }

    [Test]
    public void OtherValuesKeepTheirFormats()
    {
        Assert.That(Invariant.Text($"{1134.2:E1} {"1E+03"} {null} {1.5,5:F2} {1e3}"), Is.EqualTo("1.1E+003 1E+03   1.50 1000"));
    }
}
