using Reconstruct.Metrics;

namespace Reconstruct.Tests.Metrics;

public class ImageQualityTests
{
    [Test]
    public void TheMeasuresAgreeWithScikitImage()
    {
        // From peak_signal_noise_ratio and structural_similarity with data_range=9.
        float[] truth = [.. Enumerable.Range(0, 12 * 9).Select(i => (float)(i * i % 11))];
        float[] image = [.. truth.Select((value, i) => 0.8f * value + i * 7 % 5)];
        Assert.That(ImageQuality.Psnr(image, truth), Is.EqualTo(13.336824).Within(1e-5));
        Assert.That(ImageQuality.Ssim(image, truth, 9), Is.EqualTo(0.8210893).Within(1e-6));
    }

    [Test]
    public void AnEmptyImageIsRefused() => Assert.Throws<InputException>(() => ImageQuality.Psnr([], []));
}
