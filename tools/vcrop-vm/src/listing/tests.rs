// SPDX-License-Identifier: GPL-2.0

use super::{scan, Camera, MAX_NOTES};

const NEW: &str = "\
ioctl: VIDIOC_ENUM_FMT
\tType: Video Capture

\t[0]: 'MJPG' (Motion-JPEG, compressed)
\t\tSize: Discrete 4096x2160
\t\t\tInterval: Discrete 0.033s (29.970 fps)
\t\t\tInterval: Discrete 0.133s (7.500 fps)
\t[1]: 'H264' (H.264, compressed)
\t\tSize: Discrete 8000x6000
\t\t\tInterval: Discrete 0.033s (30.000 fps)
\t[2]: 'YUYV' (YUYV 4:2:2)
\t\tSize: Discrete 424x240
\t\t\tInterval: Discrete 0.008s (120.000 fps)
\t\t\tInterval: Discrete 0.008s (120.000 fps)
";

const MODES: &str = "MJPG 4096x2160 29.97 7.5;YUYV 424x240 120 120";

/// The modes or the error, and the notes, each after its line.
fn parse(text: &str) -> (String, Vec<String>) {
    let mut camera = Camera::default();
    let modes = camera.parse(text);
    let notes = camera
        .notes
        .iter()
        .map(|(line, note)| format!("{line}: {note}"));
    (
        modes.unwrap_or_else(|error| format!("{}: {error}", camera.line)),
        notes.collect(),
    )
}

#[test]
fn a_listing_is_taken_as_it_was_pasted() {
    let each_line = |before: &str, after: &str| {
        String::from_iter(NEW.lines().flat_map(|line| [before, line, after]))
    };
    let utf16 = Vec::from_iter(
        format!("\u{feff}{NEW}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    for text in [
        NEW.into(),
        NEW.replace('\t', "    "),
        NEW.replace('\t', "\u{a0}")
            .replace('\'', "’")
            .replace('x', "×"),
        NEW.replace('.', ","),
        NEW.replace("s (", " s ("),
        NEW.replace(
            "[0]: 'MJPG' (Motion-JPEG, ",
            "Index : 0\nPixel Format: 'MJPG' (",
        ),
        format!("\u{feff}```\nme@box:~$ v4l2-ctl --list-formats-ext\n{NEW}```"),
        format!("Pixel Format      : 'YUYV' (YUYV 4:2:2)\nSize Image : 614400\n{NEW}"),
        each_line("", "\r\n"),
        each_line("> ", "\n>\n"),
        each_line("// ", "\n"),
        each_line("", "\n\t\t...\n"),
        each_line("", " "),
        scan::decode(&utf16),
    ] {
        assert_eq!(parse(&text).0, MODES, "{text}");
    }
}

#[test]
fn all_that_differs_from_the_listing_is_said() {
    let more = "\
        Size: Discrete 64x48
        Size: Stepwise 32x32 - 640x480 with step 2/2
        Interval: Discrete 0.200s (5.000 fps)
        [3]: 'RGB3' (RGB3, emulated)
        Size: Discrete 64x48
        [4]: 'MJPG' (Motion-JPEG, compressed)
        Size: Discrete 64x48";
    let (modes, notes) = parse(&format!("{NEW}{more}\n{NEW}"));
    assert_eq!(modes, format!("{MODES};YUYV 64x48 30"));
    let starts = [
        "8: H264 is",
        "16: a range",
        "18: RGB3 is",
        "20: MJPG is",
        "22: another",
        "15: 64x48 has no",
    ];
    assert_eq!(notes.len(), starts.len(), "{notes:?}");
    assert!(
        notes
            .iter()
            .zip(starts)
            .all(|(note, start)| note.starts_with(start)),
        "{notes:?}"
    );
}

#[test]
fn a_refusal_names_its_line() {
    let rate = "Interval: Discrete 0.033s (30.000 fps)\n";
    for (text, start) in [
        (String::new(), "1: the listing ends with no usable"),
        (
            NEW.replace("MJPG", "HEVC").replace("YUYV", "Z16 "),
            "14: the listing ends",
        ),
        (
            NEW.replace("4096x", "4097x"),
            "5: 4097x2160 is past the limit",
        ),
        (NEW.replace("424x240", "424x0"), "12: \"424x0\" is no size"),
        (NEW.replace("7.500", "inf"), "7: the rate \"inf\" must be"),
        (
            NEW.to_owned() + &rate.repeat(31),
            "45: this is past the limit of 32",
        ),
        (
            NEW.to_owned() + &"Size: Discrete 64x48\n".repeat(127),
            "141: this is past the limit of 128",
        ),
    ] {
        assert!(parse(&text).0.starts_with(start), "{}", parse(&text).0);
    }
}

/// In quadratic time, each of these texts would take a quarter of an hour or far more.
#[test]
fn parsing_takes_linear_time() {
    const NO_MODE: &str = "the listing ends with no usable mode";

    let fill = |unit: &str, mebibytes: usize| unit.repeat((mebibytes << 20) / unit.len());
    let modes = format!("]:'YUYV'\n{}", fill("Size:Discrete64x48\n", 3));
    for (text, error) in [
        (fill("]:'A' ", 8), NO_MODE),
        (fill("Size:Discrete", 2), NO_MODE),
        (fill("Discrete(", 2), NO_MODE),
        (fill("Discrete(", 1) + &fill(" ", 1), NO_MODE),
        (modes + &fill("]:'GREY'\n", 2), "past the limit of 128"),
    ] {
        let (result, notes) = parse(&text);
        assert!(result.contains(error), "{result}");
        assert!(notes.len() <= MAX_NOTES);
    }
}

#[test]
fn a_remark_belongs_to_its_own_format() {
    let text = "[0]: 'YUYV' (YUYV) [1]: 'RGB3' (emulated) [2]: 'GREY' Size: Discrete 64x48";
    let (modes, notes) = parse(text);
    assert_eq!(modes, "GREY 64x48 30");
    assert!(notes[0].starts_with("1: RGB3 is left out"), "{notes:?}");
}
