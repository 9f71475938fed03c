// SPDX-License-Identifier: GPL-2.0

//! HDR, alpha and palettes.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use super::{check, flat, play, play_within, tools, Files, GREEN, RED, WHITE};
use crate::host::ffmpeg::{Pass, Rendition, Video};
use crate::host::tools::FFMPEG;

const PQ: &str = "smpte2084";
const HLG: &str = "arib-std-b67";
const H264: &str = "-preset ultrafast -pix_fmt yuv420p10le";
const HEVC: &str =
    "-c:v libx265 -x265-params log-level=none -preset ultrafast -pix_fmt yuv420p10le";

/// Makes a frame of HDR whose left half is red and whose right half is green.
fn hdr(files: &Files, (width, height): (u32, u32), transfer: &str, output: &str) -> PathBuf {
    let graph = format!(
        "{}[left];{}[right];[left][right]hstack,format=gbrp,\
         zscale=tin=bt709:pin=bt709:t={transfer}:p=bt2020:m=bt2020nc:r=tv:npl=203,format=yuv444p10le,\
         scale={width}:{height}:flags=neighbor,setsar=1",
        flat(RED, "32x32"),
        flat(GREEN, "32x32"),
    );
    files.make(&graph, &format!("-frames:v 1 {output}"))
}

#[test]
fn hdr_plays_at_the_sizes_of_phones_and_cameras() {
    let files = Files::new();
    for (size, transfer, codec, most, shown) in [
        ((1280, 720), PQ, H264, 1280 * 720, (1280, 720)),
        ((1920, 1080), HLG, HEVC, 1920 * 1080, (1920, 1080)),
        ((1080, 1920), PQ, H264, 1280 * 720, (720, 1280)),
        ((1920, 1440), HLG, H264, 1280 * 720, (1109, 831)),
        ((2704, 1520), PQ, H264, 1920 * 1080, (1921, 1080)),
        ((3840, 2160), HLG, H264, 1280 * 720, (1280, 720)),
        ((4096, 2160), PQ, H264, 1280 * 720, (1322, 697)),
    ] {
        let name = format!("{}x{}.mp4", size.0, size.1);
        let path = hdr(&files, size, transfer, &format!("{codec} {name}"));
        check(&tools(), &path).unwrap();
        let played = play_within(&path, most);
        assert_eq!(played.size(), shown);
        played.assert_shows((25, 50), RED, &path);
        played.assert_shows((99, 99), GREEN, &path);
    }
}

/// A phone that is held upright records a frame on its side, and notes the angle.
#[test]
fn hdr_is_turned_upright() {
    let files = Files::new();
    hdr(&files, (1920, 1440), HLG, &format!("{H264} flat.mov"));
    for (angle, shown, red, green) in [
        (90, (831, 1109), (50, 75), (50, 25)),
        (180, (1109, 831), (75, 50), (25, 50)),
        (270, (831, 1109), (50, 25), (50, 75)),
    ] {
        let path = files.ffmpeg(&format!(
            "-display_rotation {angle} -i flat.mov -c copy {angle}.mov"
        ));
        let played = play(&path);
        assert_eq!(played.size(), shown);
        played.assert_shows(red, RED, &path);
        played.assert_shows(green, GREEN, &path);
    }
}

#[test]
fn hdr_of_an_odd_size_keeps_it_with_any_samples() {
    let files = Files::new();
    for (name, options) in [
        ("420", "-pix_fmt yuv420p10le"),
        ("422", "-pix_fmt yuv422p10le"),
        ("full", "-vf scale=out_range=full -pix_fmt yuv420p10le"),
        (
            "untagged",
            "-vf format=yuv420p10le,setparams=color_primaries=unknown:colorspace=unknown",
        ),
        ("rgb", "-pix_fmt gbrp12le"),
    ] {
        let output = format!("{options} -c:v ffv1 {name}.mkv");
        let path = hdr(&files, (295, 639), PQ, &output);
        let played = play(&path);
        assert_eq!(played.size(), (295, 639));
        played.assert_shows((25, 50), RED, &path);
        played.assert_shows((75, 50), GREEN, &path);
    }
}

/// This ffmpeg loses the filter through a copy of its libavfilter in which the name is misspelt.
#[test]
fn an_ffmpeg_without_zscale_is_named_as_the_cause() {
    let files = Files::new();
    let mut listing = tools().command(&FFMPEG);
    let listing = listing.env("LD_TRACE_LOADED_OBJECTS", "1").output();
    let listing = String::from_utf8(listing.unwrap().stdout).unwrap();
    let mut words = listing.split_whitespace();
    let library = words.find(|word| word.contains("/libavfilter.")).unwrap();
    let mut sed = Command::new("sed");
    sed.env("LC_ALL", "C")
        .args([r"s/zscale\x00/zscalf\x00/g", library]);
    let copy = files.path("libavfilter.so");
    fs::write(&copy, sed.output().unwrap().stdout).unwrap();

    let decode = |path: PathBuf| {
        let video = Video::probe(&tools(), &path, "clip").unwrap();
        let mut ffmpeg = tools().command(&FFMPEG);
        ffmpeg.env("LD_PRELOAD", &copy);
        Pass::start(ffmpeg, &video, Rendition::Live(64)).map(drop)
    };
    decode(files.make(&flat(RED, "64x48:1:1"), "sdr.avi")).unwrap();
    let error = decode(hdr(&files, (64, 48), PQ, &format!("{H264} hdr.mp4"))).unwrap_err();
    let start = "clip is HDR, and this ffmpeg has no zscale filter to convert that\nInstall ";
    assert!(error.to_string().starts_with(start), "{error}");
}

#[test]
fn what_is_transparent_lies_on_white() {
    const PALETTE: &str = "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse";

    let files = Files::new();
    let graph = flat(RED, "64x48:2:1") + ",geq=r='r(X,Y)':g='g(X,Y)':b='b(X,Y)':a='255*lt(X,32)'";
    for (output, opaque) in [
        ("-frames:v 1 rgba.png", RED),
        ("-frames:v 1 -pix_fmt rgba64be deep.png", RED),
        ("-frames:v 1 -pix_fmt ya8 grey.png", [88; 3]),
        (&format!("{PALETTE} -frames:v 1 palette.png"), RED),
        (&format!("{PALETTE} palette.gif"), RED),
        ("-frames:v 1 -c:v libwebp still.webp", RED),
        ("-pix_fmt yuva420p -c:v libvpx-vp9 vp9.webm", RED),
        ("-c:v qtrle argb.mov", RED),
    ] {
        let path = files.make(&graph, output);
        let played = play(&path);
        played.assert_shows((25, 50), opaque, &path);
        played.assert_shows((75, 50), WHITE, &path);
    }
}

#[test]
fn what_is_translucent_is_mixed_with_white() {
    let files = Files::new();
    let path = files.make("color=black@0.5:33x17,format=rgba", "-frames:v 1 a.png");
    play(&path).assert_shows((99, 99), [128; 3], &path);
}
