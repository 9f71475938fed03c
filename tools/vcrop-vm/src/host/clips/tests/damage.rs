// SPDX-License-Identifier: GPL-2.0

//! What ffmpeg says of a damaged file reaches the user, once.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::{play, play_up_to, refusal, Files};
use crate::host::clips::damage::MAX_COMPLAINTS;
use crate::host::ffmpeg::Rendition;

const SOURCE: &str = "testsrc2=320x240:10:1";

/// Makes a file beside `path` from its first two thirds, with `prefix` before its name.
fn cut_short(path: &Path, prefix: &[u8]) -> PathBuf {
    let bytes = fs::read(path).unwrap();
    let name = [prefix, path.file_name().unwrap().as_bytes()].concat();
    let short = path.with_file_name(OsStr::from_bytes(&name));
    fs::write(&short, &bytes[..bytes.len() * 2 / 3]).unwrap();
    short
}

#[test]
fn a_file_that_is_cut_short_plays_with_a_message_and_a_whole_one_with_none() {
    let files = Files::new();
    for (output, words) in [
        ("-frames:v 1 a.jpg", "ffmpeg says: mjpeg: overread"),
        ("-preset ultrafast a.mkv", "File ended prematurely"),
        ("-preset ultrafast -movflags faststart a.mp4", "corrupt"),
        ("a.ts", "mpeg2video: "),
        // ffmpeg has only warnings for this file.
        ("-c:v rawvideo a.avi", "corrupt"),
    ] {
        let whole = files.make(SOURCE, output);
        play(&whole);
        let played = play_up_to(
            &cut_short(&whole, b"cut\xff-"),
            Rendition::Live(320 * 240),
            u64::MAX,
        );
        let text = played.messages.join("\n");
        assert!(text.starts_with("cut\u{fffd}-a."), "{output}: {text}");
        assert!(text.contains(words) && !text.contains("0x5"), "{text}");
    }
}

#[test]
fn a_refusal_has_the_decoders_words() {
    let files = Files::new();
    for (output, words) in [
        ("-frames:v 1 a.png", "png: chunk too big"),
        ("-preset ultrafast a.mp4", "moov atom not found"),
    ] {
        let message = refusal(&cut_short(&files.make(SOURCE, output), b"\xff"));
        assert!(message.contains(words), "{message}");
    }
    fs::write(files.path("text"), "no clip").unwrap();
    assert!(refusal(&files.path("text")).contains("/text (Invalid data found"));
}

#[test]
fn a_clip_that_loops_or_starts_again_says_nothing_twice() {
    let files = Files::new();
    let whole = files.make("smptebars=1280x720:30:3", "-preset ultrafast -g 1 a.mkv");
    let path = cut_short(&whole, b"looping-");
    let played = play_up_to(&path, super::Rendition::Live(1280 * 720), 200);
    // A frame of the fourth loop has come, since the ring is shorter than the clip's 60 frames.
    assert_eq!((played.count, played.ring.slots), (200, 48));
    assert_eq!(played.messages.len(), 1, "{:?}", played.messages);
    assert_eq!(
        play_up_to(&path, super::Rendition::Live(64), u64::MAX).messages,
        [""; 0]
    );
}

#[test]
fn damage_all_over_a_clip_takes_a_few_lines() {
    let files = Files::new();
    let path = files.make("testsrc2=320x240:30:3", "-bsf:v noise=3000 noisy.avi");
    let messages = play_up_to(&path, super::Rendition::Live(64), u64::MAX).messages;
    assert_eq!(messages.len(), MAX_COMPLAINTS + 1, "{messages:?}");
    assert!(messages[MAX_COMPLAINTS].ends_with("noisy.avi are left out"));
}
