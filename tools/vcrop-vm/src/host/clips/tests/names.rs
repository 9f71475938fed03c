// SPDX-License-Identifier: GPL-2.0

//! A file plays whatever its name.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use super::{flat, play, refusal, Files, BLUE, RED};

#[test]
fn a_name_is_no_pattern_or_protocol() {
    let files = Files::new();
    let png = files.make(&flat(RED, "64x48:1:1"), "red.png");
    let jpeg = files.make(&flat(RED, "64x48:1:1"), "red.jpg");
    // Only its ending tells ffmpeg what a Targa file is.
    let targa = files.make(&flat(RED, "64x48:1:1"), "red.tga");
    let decoy = files.make(&flat(BLUE, "64x48:1:1"), "a1.png");
    files.copy(&decoy, "b1/c.png");
    let long = format!("{}a.jpg", format!("{}/", "d".repeat(250)).repeat(5));
    for (source, name) in [
        (&png, &b"a%d.png"[..]),
        (&png, b"a%*.png"),
        (&png, b"b%d/c.png"),
        (&png, b"a?.png"),
        (&jpeg, b"my%20dog.jpg"),
        (&jpeg, b"100%%.jpg"),
        (&jpeg, b"really a JPEG %d.png"),
        (&jpeg, b"concat:-a|b,'[c]{d}\\\n#.jpg"),
        (&jpeg, b"caf\xe9/\xff%d.jpg"),
        (&jpeg, long.as_bytes()),
        (&targa, b"a%03d.tga"),
    ] {
        let path = files.copy(source, OsStr::from_bytes(name));
        let played = play(&path);
        assert_eq!(played.count, 1, "{path:?}");
        played.assert_shows((50, 50), RED, &path);
    }
}

#[test]
fn a_clip_moves_whatever_its_name() {
    let files = Files::new();
    for (output, name) in [
        ("-f apng a.png", "my%20dog.png"),
        ("a.gif", "my%20dog.gif"),
        ("a.mp4", "my%20dog.jpg"),
        ("a.m3u8", "my%20dog.m3u8"),
    ] {
        let path = files.copy(&files.make("testsrc=64x48:5:1", output), name);
        assert_eq!(play(&path).count, 5, "{name}");
    }
}

#[test]
fn a_bad_file_is_not_replaced_by_one_that_matches_its_name() {
    let files = Files::new();
    files.make(&flat(BLUE, "64x48:1:1"), "a1.png");
    fs::write(files.path("a%d.png"), "no picture").unwrap();
    assert!(refusal(&files.path("a%d.png")).contains("no picture in "));
}

#[test]
fn the_command_in_a_refusal_reads_the_same_file() {
    let files = Files::new();
    let bytes = fs::read(files.make("testsrc=64x48:1:1", "a.tga")).unwrap();
    let path = files.path("it's my%20dog.tga");
    fs::write(&path, &bytes[..bytes.len() / 2]).unwrap();
    let message = refusal(&path);
    let (_, command) = message.split_once("plays with: ").expect(&message);
    let output = Command::new("sh").args(["-c", command]).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(said.contains("[targa @"), "{command}: {said}");
}
