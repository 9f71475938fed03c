// SPDX-License-Identifier: GPL-2.0

use vcrop_core::memory::Heap;
use vcrop_core::model::listed_controls::ListedControl;
use vcrop_core::model::{Config, Device, FrameMode, Profile, Window};
use vcrop_core::text::{items, Label, Text};

use super::{scan, MAX_NOTES};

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

const MODES: &str = "modes=MJPG 4096x2160 29.97 7.5;YUYV 424x240 120 120";

const EMBEDDED: &str = "\
Driver Info:
	Driver name      : rkisp
	Card type        : rkisp_mainpath
Format Video Capture Multiplanar:
	Width/Height      : 800/600
	Pixel Format      : 'H264' (H.264)
	   Size Image     : 720000
Crop Capability Video Capture:
	Bounds      : Left -8, Top 4, Width 3280, Height 2464
	Default     : Left 0, Top 8, Width 3264, Height 2448
	Pixel Aspect: 54/59
	Frames per second: 21.000 (21/1)
ioctl: VIDIOC_ENUM_FMT
	Type: Video Capture Multiplanar

	[0]: 'NM21' (Y/VU 4:2:0 (N-C))
		Size: Stepwise 32x16 - 16384x16384 with step 8/8
	[1]: 'Y10' (10-bit Greyscale)
		Size: Continuous 1x49 - 1600x1201
	[2]: '' (IPU3 raw)
		Size: Continuous 48x49 - 1600x1201
";

const CONTROLS: &str = "\
User Controls

     brightness 0x00980900 (int)    : min=-128 max=127 step=1 default=-8193 value=-8 flags=slider, 0x00001000
     sharpness 0x0098091b (int)    : min=0 max=0 step=0 default=0 value=2 flags=disabled
     exposure_auto (menu)   : min=0 max=3 default=3 value=1
				1: Manual Mode
				3: Aperture; Priority Mode
     link_frequency 0x009f0901 (intmenu): min=0 max=0 default=0 value=0 (456000000 0x1b2e0200) flags=read-only
				0: 456000000 (0x1b2e0200)
     led1_mode 0x0a046d05 (bool)   : default=1 value=0
     pan_reset 0x009a0906 (button) : flags=write-only, execute-on-write
     lock 0x009a091b (bitmask): max=0x80000001 default=0x00000000 value=-2147483648
     region 0x009a1901 (rect)   : value=(0,0)/1280x720 flags=has-payload
";

/// The profile with its attributes, and the notes, each after its line.
fn describe(text: &str) -> (Vec<String>, Vec<String>) {
    let (blueprint, notes) = super::parse(text, None);
    let lines = blueprint.iter().flat_map(|blueprint| {
        let attributes = blueprint
            .attributes
            .iter()
            .map(|(name, value)| format!("{name}={value}"));
        [blueprint.profile.name().to_owned()]
            .into_iter()
            .chain(attributes)
    });
    let notes = notes
        .said
        .iter()
        .map(|(line, note)| format!("{line}: {note}"));
    (lines.collect(), notes.collect())
}

/// Checks the profile and the attributes, and how each note starts.
#[track_caller]
fn check(text: &str, expected: &[&str], starts: &[&str]) {
    let (attributes, notes) = describe(text);
    assert_eq!(attributes, expected, "{text}");
    let is_as_expected = notes
        .iter()
        .zip(starts)
        .all(|(note, start)| note.starts_with(start));
    assert!(is_as_expected && notes.len() == starts.len(), "{notes:#?}");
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
        NEW.replace("[2]: ", "pixel format: "),
        format!("[v4l2 @ 0x55] Raw : gray : 8-bit Greyscale : 64x48\n{NEW}"),
        format!("\u{feff}```\nme@box:~$ v4l2-ctl --list-formats-ext\n{NEW}```"),
        format!("Pixel Format      : 'YUYV' (YUYV 4:2:2)\nSize Image : 614400\n{NEW}"),
        each_line("", "\r\n"),
        each_line("> ", "\n>\n"),
        each_line("// ", "\n"),
        each_line("", "\n\t\t...\n"),
        each_line("", " "),
        scan::decode(&utf16),
    ] {
        assert_eq!(describe(&text).0, ["uvc", MODES], "{text}");
    }
}

#[test]
fn all_that_differs_from_the_listing_is_said() {
    let more = "\
        Size: Discrete 64x48
        Size: Stepwise 32x32 - 640x480 with step 2/2
        Interval: Discrete 0.200s (5.000 fps)
        Size: Discrete 9000x48
        [3]: 'RGB3' (RGB3, emulated)
        Size: Discrete 64x48
        [5]: 'MJPG' (Motion-JPEG, compressed)
        Size: Discrete 64x48
        [6]: 'GREY' (8-bit Greyscale)";
    let notes = [
        "7: this rate is left out",
        "8: H264 is left out: vcrop cannot",
        "15: 64x48 has no rate",
        "16: 32x32 - 640x480 with step 2/2 is left out",
        "18: 9000x48 is left out",
        "19: RGB3 is left out: it is libv4l's",
        "21: format 4 is missing",
        "21: MJPG is left out: it is listed above",
        "23: GREY is left out: it has no sizes",
        "24: another listing",
    ];
    let modes = "modes=MJPG 4096x2160 29.97;YUYV 424x240 120 120;YUYV 64x48 30";
    check(
        &format!("{}{more}\n{NEW}", NEW.replace("7.500", "inf")),
        &["uvc", modes],
        &notes,
    );
}

#[test]
fn what_is_past_a_limit_is_left_out_and_the_rest_stays() {
    let rate = "Interval: Discrete 0.033s (30.000 fps)\n";
    for (more, last) in [
        (
            rate.repeat(31),
            "45: this rate is left out: a size has at most 32",
        ),
        (
            format!("Size: Discrete 64x48 {rate}").repeat(127),
            "141: 64x48 is left out: a camera has at most 128",
        ),
    ] {
        let (attributes, notes) = describe(&(NEW.to_owned() + &more));
        assert!(
            attributes[1].starts_with(MODES) && notes.len() == 2 && notes[1].starts_with(last),
            "{notes:?}"
        );
    }
}

#[test]
fn ranges_of_sizes_make_a_sensor_with_the_window_of_all() {
    let mut attributes = [
        "sensor",
        "modes=NM21 32x16..8192x8192/8x8 21;Y10 2x49..1600x1201 21",
        "multiplanar=1",
        "bounds=-8,4 3280x2464",
        "default_crop=0,8 3264x2448",
        "pixel_aspect=54/59",
        "label=rkisp_mainpath",
    ];
    let notes = [
        "17: the listing has no rates",
        "17: the range is cut to 32x16 - 8192x8192",
        "19: the range is cut",
        "20: IPU3 raw is left out",
    ];
    check(EMBEDDED, &attributes, &notes);
    attributes[4] = "default_crop=auto";
    check(
        &EMBEDDED.replace("3264", "3290"),
        &attributes,
        &[&["10: default_crop is left out"], &notes[..]].concat(),
    );
}

#[test]
fn a_driver_that_lists_no_sizes_gets_its_present_one() {
    let text = "Width/Height : 720/576\n[0]: 'YUYV' (YUYV 4:2:2)\n[1]: 'GREY' (8-bit Greyscale)";
    check(
        text,
        &["uvc", "modes=YUYV 720x576 30;GREY 720x576 30"],
        &["1: the listing has no sizes", "1: the listing has no rates"],
    );
}

#[test]
fn ranges_of_rates_are_kept() {
    let text = "[0]: 'YUYV'
        Size: Discrete 64x48
        Interval: Stepwise 0.017s - 1.000s with step 0.017s (1.000-60.000 fps)
        Size: Discrete 32x24
        Interval: Continuous 0.001s - 4294967295.000s (0.000-1000.000 fps)";
    check(
        text,
        &[
            "uvc",
            "modes=YUYV 64x48 1..60/0.0166666;YUYV 32x24 0.1..1000",
        ],
        &["5: the range of rates is cut"],
    );
}

#[test]
fn ffmpegs_list_is_taken_too() {
    let text = "\
        [video4linux2,v4l2 @ 0x55] Compressed:       mjpeg :          Motion-JPEG : 1280x720 640x480
        [video4linux2,v4l2 @ 0x55] Compressed:        h264 :                H.264 : 1280x720
        [video4linux2,v4l2 @ 0x55] Raw       :     yuyv422 :     YUV 4:2:2 (YUYV) : 160x120
        [video4linux2,v4l2 @ 0x55] Raw       :     yuv420p :     Planar YVU 4:2:0 : 160x120
        [video4linux2,v4l2 @ 0x55] Raw       :       rgb24 :      RGB3 : Emulated : 160x120
        /dev/video0: Immediate exit requested";
    let modes = "modes=MJPG 1280x720 30;MJPG 640x480 30;YUYV 160x120 30;YV12 160x120 30";
    check(
        text,
        &["uvc", modes],
        &[
            "1: the listing has no rates",
            "2: H.264 is left out",
            "5: RGB3 is left out",
        ],
    );
    let range = "Raw : Unsupported : 10-bit Bayer GBGB/RGRG Packed : {32-2592, 2}x{16-1944, 4}";
    assert_eq!(
        describe(range).0[..2],
        ["sensor", "modes=pGAA 32x16..2592x1944/2x4 30"]
    );
}

#[test]
fn controls_are_taken_once_with_or_without_their_ids() {
    let controls = "controls=0x980900 int -128..127 -8 -8 slider has-min-max|Brightness;\
        0x98091b int 0..0 0 0 disabled|Sharpness;\
        0x9a0901 menu 0..3 3 1|Exposure, Auto||Manual Mode||Aperture  Priority Mode;\
        0x9f0901 intmenu 0..0 0 0 read-only|Link Frequency|456000000;\
        0x98e004 bool 0..1 1 0|Led1 Mode;\
        0x9a0906 button 0..0 0 0 write-only execute-on-write|Pan, Reset;\
        0x9a091b bitmask 0..2147483649 0 2147483648|Lock";
    let notes = [
        "1: there is no usable mode",
        "3: brightness gets the default -8",
        "4: sharpness gets the step 1",
        "4: sharpness gets the value 0",
        "10: led1_mode gets the ID",
        "13: region is left out",
    ];
    let logged = String::from_iter(
        CONTROLS
            .lines()
            .flat_map(|line| ["[12:00:01] daemon: ", line, "\n"]),
    );
    for text in [CONTROLS, &CONTROLS.repeat(2)] {
        check(text, &["uvc", controls], &notes);
    }
    check(&logged, &["uvc", controls], &notes);
    assert_eq!(
        describe(&format!("{NEW}{NEW}{CONTROLS}")).0,
        ["uvc", MODES, controls]
    );
}

#[test]
fn other_text_makes_no_camera() {
    for text in [
        "",
        "  wWidth 640\n  bFrameIndex 1\n  dwFrameInterval( 0) 333333",
        &NEW.replace("MJPG", "HEVC").replace("YUYV", "Y16 -BE"),
    ] {
        assert!(describe(text).0.is_empty(), "{text}");
    }
}

/// Whatever is done to a paste, the driver takes the camera that comes of it.
#[test]
fn a_damaged_paste_still_gives_a_legal_camera() {
    const WORDS: [&str; 10] = [
        "0",
        "1",
        "3",
        "-1",
        "31",
        "64",
        "8191",
        "4294967296",
        "é",
        "\n",
    ];

    let whole = [
        EMBEDDED,
        CONTROLS,
        &NEW[NEW.find('[').unwrap()..].replace("[0]", "[3]"),
    ]
    .concat();
    let words = Vec::from_iter(whole.split_inclusive(|letter: char| !letter.is_ascii_digit()));
    let numbers = Vec::from_iter((0..words.len()).filter(|&at| words[at].len() > 1));
    let mut state = 1u64;
    let mut below = |limit: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) as usize % limit
    };
    for _ in 0..500 {
        let mut words = Vec::from_iter(words.iter().map(|&word| word.to_owned()));
        for _ in 0..12 {
            let word = &mut words[numbers[below(numbers.len())]];
            *word = WORDS[below(WORDS.len())].to_owned() + &word[word.len() - 1..];
        }
        let text = words.concat();
        let blueprint = super::parse(&text, None).0.unwrap();
        let mut config = Config::new(<&Profile>::parse(blueprint.profile.name()).unwrap());
        let (mut modes, mut window) = (Vec::new(), Window::AUTO);
        for (name, value) in &blueprint.attributes {
            let is_taken = match &name[..] {
                "modes" => items(value)
                    .map(FrameMode::parse)
                    .all(|mode| mode.map(|mode| modes.push(mode)).is_some()),
                "multiplanar" => bool::parse(value)
                    .map(|value| config.is_multiplanar = value)
                    .is_some(),
                "bounds" => Text::parse(value)
                    .map(|rect| window.bounds = rect)
                    .is_some(),
                "default_crop" => Text::parse(value)
                    .map(|rect| window.default_crop = rect)
                    .is_some(),
                "pixel_aspect" => Text::parse(value)
                    .map(|aspect| window.pixel_aspect = aspect)
                    .is_some(),
                "controls" => ListedControl::is_list(value),
                _ => Label::parse(value).is_some(),
            };
            assert!(is_taken, "{name}={value} of\n{text}");
        }
        config.window = config.window.and(Some(window));
        assert!(
            Device::<Heap>::new(&config, &modes, |_| None).is_ok(),
            "{text}"
        );
    }
}

/// In quadratic time, each of these texts would take a quarter of an hour or far more.
#[test]
fn parsing_takes_linear_time() {
    let fill = |unit: &str, mebibytes: usize| unit.repeat((mebibytes << 20) / unit.len());
    let modes = format!("]:'YUYV'\n{}", fill("Size:Discrete64x48\n", 2));
    for text in [
        fill("]:'A' ", 4),
        fill("Size:Discrete", 2),
        fill("Discrete(", 1) + &fill(" ", 1),
        modes + &fill("]:'GREY'\n", 1),
        format!(
            "a(menu):min=0 max=1 {}\n{}",
            fill("é", 1),
            fill("a(menu):min=0 max=1\n", 1)
        ),
    ] {
        assert!(describe(&text).1.len() <= MAX_NOTES);
    }
}

#[test]
fn a_remark_belongs_to_its_own_format() {
    let text = "[0]: 'YUYV' (YUYV) [1]: 'RGB3' (emulated) [2]: 'GREY' Size: Discrete 64x48";
    let notes = [
        "1: the listing has no rates",
        "1: YUYV is left out: it has no sizes",
        "1: RGB3 is left out: it is libv4l's",
    ];
    check(text, &["uvc", "modes=GREY 64x48 30"], &notes);
}
