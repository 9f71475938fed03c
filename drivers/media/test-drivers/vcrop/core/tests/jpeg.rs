// SPDX-License-Identifier: GPL-2.0

//! The JPEG writer, with ffmpeg as the reader.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::format::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::picture::*;

const MJPG: FourCc = *b"MJPG";

/// The planes of Y', Cb and Cr, in the full range. Any complaint is a failure.
fn decode(jpeg: &[u8]) -> Vec<u8> {
    let options = "-v warning -err_detect explode -f mjpeg -i - -c:v rawvideo -f rawvideo -";
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(options.split(' ')).stdin(Stdio::piped());
    let mut ffmpeg = ffmpeg
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, jpeg) = (ffmpeg.stdin.take().unwrap(), jpeg.to_vec());
    std::thread::spawn(move || input.write_all(&jpeg));
    let output = ffmpeg.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    output.stdout
}

/// The peak signal to noise ratio of the worst plane, in dB.
fn likeness(jpeg: &[u8], yuyv: &[u8], size: Size) -> f64 {
    let (width, decoded) = (size.width as usize, decode(jpeg));
    let pairs = width.div_ceil(2);
    assert_eq!(decoded.len(), (width + 2 * pairs) * size.height as usize);
    let mut decoded = decoded.into_iter();
    let planes = [(0, 2, width), (1, 4, pairs), (3, 4, pairs)].map(|(first, step, count)| {
        let rows = yuyv.chunks(4 * pairs);
        let samples = rows.flat_map(|row| row[first..].iter().step_by(step).take(count));
        let errors = samples.zip(&mut decoded).map(|(&sample, got)| {
            let full = match first {
                0 => (f64::from(sample) - 16.0) * 255.0 / 219.0,
                _ => (f64::from(sample) - 128.0) * 255.0 / 224.0 + 128.0,
            };
            (full.clamp(0.0, 255.0) - f64::from(got)).powi(2)
        });
        let mean = errors.sum::<f64>() / (count * size.height as usize) as f64;
        10.0 * (255.0 * 255.0 / mean).log10()
    });
    planes.into_iter().fold(f64::INFINITY, f64::min)
}

fn camera(size: Size, fourcc: FourCc) -> Scene {
    let node = uvc(size, fourcc);
    assert_eq!(node.layout().size(), size);
    scene(node, Pattern::TestCard)
}

/// A frame for the player that fills the camera's image, byte for byte.
fn played(scene: &Scene, yuyv: &[u8]) -> Clip {
    Clip::new(
        &player(&load("uvc"), scene.plan.layout().size(), YUYV),
        yuyv,
    )
}

#[test]
#[ignore = "needs ffmpeg"]
fn it_shows_what_yuyv_shows() {
    for (width, height) in [(640, 480), (320, 240), (1920, 1080), (424, 241), (333, 95)] {
        let size = Size::new(width, height);
        let [jpeg, yuyv] = [MJPG, YUYV].map(|fourcc| render(&camera(size, fourcc), 7, None));
        let found = likeness(&jpeg, &yuyv, size);
        assert!(found >= 38.0, "{size}: {found} dB");
        assert!(jpeg.len() < yuyv.len() / 3 && jpeg.ends_with(&[0xff, 0xd9]));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn its_huffman_tables_are_the_standard_ones() {
    let options = "-v error -f lavfi -i color -frames:v 1 -huffman default -f mjpeg -";
    let theirs = Command::new("ffmpeg")
        .args(options.split(' '))
        .output()
        .unwrap()
        .stdout;
    let ours = render(&camera(Size::new(32, 32), MJPG), 0, None);
    for table in ours[HUFFMAN_TABLES][4..].chunks(29 + 179) {
        for part in [&table[..29], &table[29..]] {
            assert!(theirs.windows(part.len()).any(|bytes| bytes == part));
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn it_can_do_without_them() {
    cases(1, |random| {
        let scene = camera(Size::new(640, 480), MJPG);
        // Specks of every strength on grey take all kinds of runs and sizes.
        let specks = (0..640 * 480 * 2).map(|at| match random.one_in(1 + at / 5000) {
            true => (random.bits() as i8 >> (at / 32 % 5)) as u8 ^ 0x80,
            false => 128,
        });
        let yuyv = Vec::from_iter(specks);
        let mut jpeg = render_clip(&scene, 0, Some(&mut played(&scene, &yuyv)));
        assert!(likeness(&jpeg, &yuyv, Size::new(640, 480)) > 32.0);
        let whole = decode(&jpeg);
        assert!(jpeg
            .drain(HUFFMAN_TABLES)
            .as_slice()
            .starts_with(&[0xff, 0xc4]));
        assert!(!jpeg.windows(2).any(|bytes| bytes == [0xff, 0xc4]));
        assert!(decode(&jpeg) == whole);
    });
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_harshest_noise_fits_its_buffer() {
    cases(12, |random| {
        let scale = random.pick(&[1, 4, 200]);
        let size = Size::new(32 + random.below(scale), 32 + random.below(scale));
        let (scene, len) = (camera(size, MJPG), 4 * size.width.div_ceil(2) * size.height);
        let period = random.pick(&[1, 1, 1, 2, 16]);
        let noise = random.bytes(len as usize);
        let yuyv = Vec::from_iter((0..noise.len()).map(|at| noise[at / period] % 2 * 255));
        let jpeg = render_clip(&scene, 0, Some(&mut played(&scene, &yuyv)));
        assert!(jpeg.len() <= scene.plan.layout().buffer_size());
        assert!(likeness(&jpeg, &yuyv, size) > 5.0);
    });
}

#[test]
fn kept_strips_are_those_that_would_be_made() {
    for size in [Size::new(1920, 1080), Size::new(640, 480)] {
        let mut scene = camera(size, MJPG);
        let mut node = uvc(size, MJPG);
        let mut renderer = Renderer::<Heap>::new(&scene.plan).unwrap();
        for (sequence, zoom) in (0..).zip([100, 100, 100, 250, 250, 100]) {
            node.set_lens([zoom, 0, 0]);
            scene.plan = node.plan().unwrap();
            let kept = renderer.render(&scene, sequence, None).unwrap();
            assert!(
                kept == render(&scene, sequence, None),
                "{size}, frame {sequence}"
            );
        }
    }
}
