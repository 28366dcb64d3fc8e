namespace Reconstruct.Tests.Calibration;

/// <summary>What can be wrong with a scan, or left unsaid about it.</summary>
public enum Trouble
{
    BlankFrames,
    OpenBeamFrames,
    FlatExposure,
    FluctuatingBeam,
    DriftingFlats,
    AirOffset,
    Saturation,
    CollimatorShadows,
    WideRings,
    Jitter,
    TiltedAxis,
    SwappedAxes,
    UnstatedArc,
    UnstatedEnd,
    Clockwise,
    UnwrappedRadians,
    NegativePart,
}
