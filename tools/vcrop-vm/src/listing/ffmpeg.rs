// SPDX-License-Identifier: GPL-2.0

//! A line of `ffmpeg -f v4l2 -list_formats all`, which has no code for its format, and no rates.

use super::scan::{numbers, Item, Sizes};

/// The code of a format, ffmpeg's name for it, and the kernel's description of it.
#[rustfmt::skip]
const FORMATS: [(&str, &str, &str); 39] = [
    ("MJPG", "mjpeg", "Motion-JPEG"), ("JPEG", "", "JFIF JPEG"),
    ("YUYV", "yuyv422", "YUYV 4:2:2"), ("YVYU", "yvyu422", "YVYU 4:2:2"),
    ("UYVY", "uyvy422", "UYVY 4:2:2"), ("VYUY", "", "VYUY 4:2:2"),
    ("YU12", "yuv420p", "Planar YUV 4:2:0"), ("YV12", "", "Planar YVU 4:2:0"),
    ("422P", "yuv422p", "Planar YUV 4:2:2"),
    ("NV12", "nv12", "Y/UV 4:2:0"), ("NV21", "nv21", "Y/VU 4:2:0"), ("NV21", "", "Y/CrCb 4:2:0"),
    ("NV16", "nv16", "Y/UV 4:2:2"), ("NV16", "", "Y/CbCr 4:2:2"),
    ("NV61", "", "Y/VU 4:2:2"), ("NV61", "", "Y/CrCb 4:2:2"),
    ("NM12", "", "Y/UV 4:2:0 (N-C)"), ("NM21", "", "Y/VU 4:2:0 (N-C)"), ("YM12", "", "Planar YUV 4:2:0 (N-C)"),
    ("RGBO", "rgb555le", ""), ("RGBQ", "rgb555be", ""), ("RGBP", "rgb565le", ""), ("RGBR", "rgb565be", ""),
    ("RGB3", "rgb24", ""), ("BGR3", "bgr24", ""),
    ("BGR4", "bgr0", "32-bit BGRA/X 8-8-8-8"), ("XR24", "", "32-bit BGRX 8-8-8-8"), ("AR24", "bgra", ""),
    ("RGB4", "0rgb", "32-bit A/XRGB 8-8-8-8"), ("BX24", "", "32-bit XRGB 8-8-8-8"), ("BA24", "argb", ""),
    ("AB24", "rgba", "32-bit RGBA 8-8-8-8"),
    ("GREY", "gray", "8-bit Greyscale"), ("Y10 ", "", "10-bit Greyscale"), ("Y12 ", "", "12-bit Greyscale"),
    ("Y16 ", "gray16le", "16-bit Greyscale"), ("Z16 ", "", "16-bit Depth"),
    ("Y10P", "", "10-bit Greyscale (MIPI Packed)"), ("Y12P", "", "12-bit Greyscale (MIPI Packed)"),
];

const BAYER_ORDERS: [&str; 4] = ["BGBG/GRGR", "GBGB/RGRG", "GRGR/BGBG", "RGRG/GBGB"];

/// The kernel's description of a Bayer format around its order, and the code for each of `BAYER_ORDERS`.
const BAYER: [(&str, &str, [&str; 4]); 6] = [
    ("8-bit Bayer ", "", ["BA81", "GBRG", "GRBG", "RGGB"]),
    ("10-bit Bayer ", "", ["BG10", "GB10", "BA10", "RG10"]),
    ("12-bit Bayer ", "", ["BG12", "GB12", "BA12", "RG12"]),
    ("16-bit Bayer ", "", ["BYR2", "GB16", "GR16", "RG16"]),
    ("10-bit Bayer ", " Packed", ["pBAA", "pGAA", "pgAA", "pRAA"]),
    ("12-bit Bayer ", " Packed", ["pBCC", "pGCC", "pgCC", "pRCC"]),
];

/// The description decides first, since ffmpeg gives several formats one name, and many none.
fn code_of(name: &str, description: &str) -> Option<&'static str> {
    let bayer = BAYER.iter().find_map(|(start, end, codes)| {
        let order = description.strip_prefix(start)?.strip_suffix(end)?;
        Some(codes[BAYER_ORDERS.iter().position(|&known| known == order)?])
    });
    let described = FORMATS
        .iter()
        .find(|format| !description.is_empty() && format.2 == description);
    let named = FORMATS
        .iter()
        .find(|format| !name.is_empty() && format.1 == name);
    bayer.or(described.or(named).map(|format| format.0))
}

/// Reads `mjpeg : Motion-JPEG : 1280x720 640x480`, where a range is `{32-2592, 2}x{32-1944, 2}`.
pub fn items(text: &str) -> Vec<Item<'_>> {
    let fields = text
        .split_once(':')
        .and_then(|(name, rest)| Some((name, rest.rsplit_once(':')?)));
    let Some((name, (description, sizes))) = fields else {
        return Vec::new();
    };
    let description = description.trim();
    let code = code_of(name.trim(), description).unwrap_or("");
    let mut items = vec![Item::Format { code, description }];
    match numbers(sizes).filter(|_| sizes.trim_start().starts_with('{')) {
        Some([min_width, max_width, width_step, min_height, max_height, height_step]) => items
            .push(Item::Sizes(Sizes {
                min: [min_width, min_height],
                max: [max_width, max_height],
                step: Some([width_step, height_step]),
            })),
        None => {
            let words = sizes
                .split_whitespace()
                .take_while(|word| numbers::<2>(word).is_some());
            items.extend(words.map(|word| Item::Sizes(Sizes::discrete(word))));
        }
    }
    items
}
