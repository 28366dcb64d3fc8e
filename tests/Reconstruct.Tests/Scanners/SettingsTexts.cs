using static Reconstruct.Tests.Scanners.Stage;

namespace Reconstruct.Tests.Scanners;

/// <summary>A <see cref="Stage"/> in the keys, units and signs of each scanner.</summary>
internal static class SettingsTexts
{
    public static (string Name, string Text) Of(Maker maker, Stage stage)
    {
        using var culture = Invariant.Culture();
        return maker switch
        {
            Maker.Nikon => ("part.xtekct", Nikon(stage)),
            Maker.Waygate => ("part7.pca", Waygate(stage)),
            Maker.SkyScan => ("part_.log", SkyScan(stage)),
            Maker.XreScan => ("scan settings.txt", XreScan(stage)),
            _ => ("data settings XRE.txt", XreData(stage)),
        };
    }

    private static string Nikon(Stage stage) =>
        $"""
        [XTekCT]
        Name=part
        InputSeparator=_
        InputFolderName=
        SrcToObject={Near}
        SrcToDetector={Far}
        DetectorPixelsX={stage.Cells}
        DetectorPixelSizeX={Cell}
        DetectorOffsetX={stage.Right * Cell}
        DetectorPixelsY={stage.Rows}
        DetectorPixelSizeY={Cell}
        DetectorOffsetY={-stage.Above * Cell}
        Units=mm
        Projections={stage.Views}
        InitialAngle={stage.Start}
        AngularStep={stage.Step}
        WhiteLevel={White}
        ObjectOffsetX=0.0
        ObjectTilt=0.0
        ObjectRoll={stage.Roll}
        [CTPro]
        AngleFile_Use=True
        Shuttling=False
        """;

    private static string Waygate(Stage stage) =>
        $"""
        [Geometry]
        FDD={Far}
        FOD={Near}
        VoxelSizeX={Voxel}
        VoxelSizeY={Voxel}
        CalibValue={stage.Right}
        cx={(stage.Cells - 1) / 2.0}
        cy={stage.RowFromTop}
        DetectorRot=0
        Tilt=0

        [CalibValue]
        NumberImages=12

        [CT]
        NumberImages={stage.Views}
        RotationSector={stage.Arc}
        NoRotation=0

        [Image]
        DimX={stage.Cells}
        DimY={stage.Rows}
        FreeRay={White}

        [Detector]
        PixelsizeX={Cell / 2}

        [Xray]
        Voltage=75
        """;

    private static string SkyScan(Stage stage) =>
        $"""
        [System]
        Scanner=SkyScan1275
        Camera Pixel Size (um)={500 * Cell}
        Camera X/Y Ratio=1.002
        [Acquisition]
        Filename Prefix=part_
        Number Of Files=  {stage.Views}
        Number Of Rows=  {stage.Rows}
        Number Of Columns=  {stage.Cells}
        Camera binning=2x2
        Optical Axis (line)=  {stage.RowFromBottom}
        Object to Source (mm)={Near}
        Camera to Source (mm)={Far}
        Image Pixel Size (um)={1000 * Voxel}
        Reference Intensity={White}
        Rotation Step (deg)={Math.Abs(stage.Step)}
        Flat Field Correction=ON
        Rotation Direction={(stage.Step < 0 ? "CW" : "CC")}
        Scanning Trajectory=ROUND
        Frame Averaging=ON (2)
        """;

    private static string XreScan(Stage stage) =>
        $"""
        START
        date: 3/1/2024; time: 8:00:00 AM

        COR : {stage.Center + 0.5}
        VC : {stage.RowFromTop + 0.5}
        HC : {stage.Center + 0.5}
        SDD : {Far}
        SOD : {Near}
        Voxel size : {1000 * Voxel}
        Original pixel size : {Cell / 2}
        Binned pixel size : {Cell}
        ROI (LTRB) : 10,4,{9 + 2 * stage.Cells},{3 + 2 * stage.Rows}

        scan type:
        smooth scan
        # projections: {stage.Views + 1}
        Start angle : {stage.Start}
        Last angle : {stage.Start + stage.Arc}
        # offset images: 1
        """;

    private static string XreData(Stage stage) =>
        $"""
        [Camera settings]
        Columns = {stage.Cells}
        Rows = {stage.Rows}

        [Acquisition settings]
        Vertical mode = "Cone beam"
        File base name = "scan_"
        total projections = {stage.Views + 1}

        [CT-parameters IN]
        Start angle = "{stage.Start}"
        Last angle = "{stage.Start + stage.Arc}"
        SOD = "{Near}"
        SDD = "{Far}"
        COR = "{stage.Center + 0.5}"
        VC = "{stage.RowFromTop + 0.5}"
        HC = "{stage.Center + 0.5}"
        Pixel size = "{Cell}"
        Voxel size = "{Voxel}"
        Ring level = "0.5"
        """;
}
