// SPDX-License-Identifier: GPL-2.0

//! The names of standard controls, since v4l2-ctl prints no ID before version 1.14, and never a name
//! as the driver spells it.

const USER: u32 = 0x98_0900;
const CAMERA: u32 = 0x9a_0900;

/// The controls that cameras have. A second name is the one that `uvcvideo` used before Linux 5.16.
#[rustfmt::skip]
const NAMES: &[(u32, &str)] = &[
    (USER, "Brightness"), (USER + 1, "Contrast"), (USER + 2, "Saturation"), (USER + 3, "Hue"),
    (USER + 12, "White Balance, Automatic"), (USER + 12, "White Balance Temperature, Auto"),
    (USER + 12, "White Balance Component, Auto"),
    (USER + 14, "Red Balance"), (USER + 14, "White Balance Red Component"),
    (USER + 15, "Blue Balance"), (USER + 15, "White Balance Blue Component"),
    (USER + 16, "Gamma"), (USER + 17, "Exposure"), (USER + 18, "Gain, Automatic"), (USER + 19, "Gain"),
    (USER + 20, "Horizontal Flip"), (USER + 21, "Vertical Flip"), (USER + 24, "Power Line Frequency"),
    (USER + 25, "Hue, Automatic"), (USER + 25, "Hue, Auto"),
    (USER + 26, "White Balance Temperature"), (USER + 27, "Sharpness"), (USER + 28, "Backlight Compensation"),
    (USER + 31, "Color Effects"), (USER + 32, "Brightness, Automatic"), (USER + 34, "Rotate"),
    (USER + 42, "Color Effects, CbCr"),
    (CAMERA + 1, "Auto Exposure"), (CAMERA + 1, "Exposure, Auto"),
    (CAMERA + 2, "Exposure Time, Absolute"), (CAMERA + 2, "Exposure (Absolute)"),
    (CAMERA + 3, "Exposure, Dynamic Framerate"), (CAMERA + 3, "Exposure, Auto Priority"),
    (CAMERA + 4, "Pan, Relative"), (CAMERA + 5, "Tilt, Relative"), (CAMERA + 6, "Pan, Reset"), (CAMERA + 7, "Tilt, Reset"),
    (CAMERA + 8, "Pan, Absolute"), (CAMERA + 9, "Tilt, Absolute"),
    (CAMERA + 10, "Focus, Absolute"), (CAMERA + 11, "Focus, Relative"),
    (CAMERA + 12, "Focus, Automatic Continuous"), (CAMERA + 12, "Focus, Auto"),
    (CAMERA + 13, "Zoom, Absolute"), (CAMERA + 14, "Zoom, Relative"), (CAMERA + 15, "Zoom, Continuous"),
    (CAMERA + 16, "Privacy"), (CAMERA + 17, "Iris, Absolute"), (CAMERA + 18, "Iris, Relative"),
    (CAMERA + 19, "Auto Exposure, Bias"), (CAMERA + 20, "White Balance, Auto & Preset"),
    (CAMERA + 21, "Wide Dynamic Range"), (CAMERA + 22, "Image Stabilization"),
    (CAMERA + 23, "ISO Sensitivity"), (CAMERA + 24, "ISO Sensitivity, Auto"),
    (CAMERA + 25, "Exposure, Metering Mode"), (CAMERA + 26, "Scene Mode"),
    (CAMERA + 32, "Pan, Speed"), (CAMERA + 33, "Tilt, Speed"),
    (0x9d_0903, "Compression Quality"), (0x9e_0903, "Analogue Gain"), (0x9f_0903, "Test Pattern"),
];

/// The ID of the standard control that v4l2-ctl calls `word`, and the name that it has that from.
pub fn standard(word: &str) -> Option<(u32, &'static str)> {
    let letters = |name: &str| {
        name.replace(|letter: char| !letter.is_alphanumeric(), "")
            .to_lowercase()
    };
    let wanted = letters(word);
    NAMES
        .iter()
        .copied()
        .find(|(_, name)| letters(name) == wanted)
}

/// A name that v4l2-ctl would print as `word`: `Led1 Mode` for `led1_mode`.
pub fn spelled(word: &str) -> String {
    let parts = word.split('_').filter(|part| !part.is_empty()).map(|part| {
        let (initial, rest) = part.split_at_checked(1).unwrap_or(("", part));
        initial.to_uppercase() + rest
    });
    Vec::from_iter(parts).join(" ")
}
