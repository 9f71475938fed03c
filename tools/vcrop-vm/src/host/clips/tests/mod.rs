// SPDX-License-Identifier: GPL-2.0

//! The decoder with the real ffmpeg, and with a stand-in for the guest that keeps the frames.
//!
//! The Debian root's ffmpeg makes the files. It decodes them too, unless `VCROP_FFMPEG_ROOT` names a
//! directory into which another has been unpacked.

mod damage;
mod names;
mod pictures;

use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::mpsc::channel;
use std::{env, thread};

use tempfile::TempDir;

use super::{check, Decoder};
use crate::host::ffmpeg::Rendition;
use crate::host::tools::Tools;
use crate::job::{ClipId, ClipReply, Pixels, Reply, Ring};

type Colour = [u8; 3];

const RED: Colour = [200, 40, 40];
const GREEN: Colour = [40, 200, 40];
const BLUE: Colour = [40, 40, 200];
const WHITE: Colour = [255; 3];

fn tools() -> Tools {
    Tools::Debian(env::var_os("VCROP_FFMPEG_ROOT").map_or("/".into(), PathBuf::from))
}

/// A filter source of one colour. `shape` is SIZE:RATE:SECONDS, or the start of that.
fn flat([red, green, blue]: Colour, shape: &str) -> String {
    format!("color=0x{red:02x}{green:02x}{blue:02x}:{shape},format=rgba")
}

/// A directory for a test's files.
struct Files(TempDir);

impl Files {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Runs ffmpeg here with some `words`, of which the last is the file to make.
    fn ffmpeg(&self, words: &str) -> PathBuf {
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg
            .args(["-nostdin", "-v", "error", "-y"])
            .args(words.split_whitespace())
            .current_dir(self.0.path());
        assert!(ffmpeg.status().unwrap().success(), "{words}");
        self.path(words.split_whitespace().last().unwrap())
    }

    /// Makes the file that ends `output` from a filter graph.
    fn make(&self, graph: &str, output: &str) -> PathBuf {
        self.ffmpeg(&format!("-f lavfi -i {graph} {output}"))
    }

    fn copy(&self, from: &Path, name: impl AsRef<Path>) -> PathBuf {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::copy(from, &path).unwrap();
        path
    }
}

/// What a guest and the user have got from a decoder.
struct Played {
    ring: Ring,
    first_frame: Vec<u8>,
    count: u64,
    messages: Vec<String>,
}

/// Plays a file until it is whole in its ring or has given `enough` frames.
fn play_up_to(path: &Path, rendition: Rendition, enough: u64) -> Played {
    let directory = tempfile::tempdir().unwrap();
    let ring_path = directory.path().join("ring");
    let ((replies, all_news), (used, uses), (said, messages)) = (channel(), channel(), channel());
    let decoder = Decoder {
        id: ClipId(0),
        tools: tools(),
        ring: ring_path.clone(),
        replies,
        uses,
        used: 0,
        count: 0,
        say: Box::new(move |line| said.send(line.to_owned()).unwrap()),
    };
    let name = path.file_name().unwrap().to_string_lossy();
    let (mut layout, mut first_frame, mut count) = (None, Vec::new(), 0);
    thread::scope(|scope| {
        scope.spawn(|| decoder.serve(path, &name, rendition));
        for reply in all_news {
            match reply {
                Reply::Clip(_, ClipReply::Ready(ring)) => {
                    (layout, first_frame) = (Some(ring), vec![0; ring.frame_size()]);
                    let file = File::open(&ring_path).unwrap();
                    file.read_exact_at(&mut first_frame, 0).unwrap();
                    count = 1;
                }
                Reply::Clip(_, ClipReply::Decoded(so_far) | ClipReply::Whole(so_far)) => {
                    count = so_far
                }
                Reply::Clip(_, ClipReply::Failed(error)) => panic!("{error}"),
                _ => panic!("the reply is not about a clip"),
            }
            if count >= enough {
                break;
            }
            let _ = used.send(count);
        }
        drop(used);
    });
    Played {
        ring: layout.unwrap(),
        first_frame,
        count,
        messages: messages.iter().collect(),
    }
}

/// Plays a short, sound file, for a guest that can show `most` pixels.
fn play_within(path: &Path, most: u32) -> Played {
    let played = play_up_to(path, Rendition::Live(most), u64::MAX);
    assert_eq!(played.messages, [""; 0], "{path:?}");
    played
}

fn play(path: &Path) -> Played {
    play_within(path, 1280 * 720)
}

#[test]
fn lockstep_has_each_frame_whatever_its_time() {
    let files = Files::new();
    // The last clip has bursts of frames that are a millisecond apart.
    for (rate, times) in [
        (1, "null"),
        (120, "null"),
        (30, "settb=1/1000,setpts=N+200*trunc(N/10)"),
    ] {
        let graph = format!("testsrc2=64x48:{rate},{times}");
        let clip = files.make(
            &graph,
            "-frames:v 50 -fps_mode passthrough -enc_time_base 1:1000 -c:v ffv1 clip.mkv",
        );
        let played = play_up_to(&clip, Rendition::Lockstep, u64::MAX);
        assert_eq!((played.count, played.messages), (50, vec![]), "{graph}");
    }
}

fn refusal(path: &Path) -> String {
    format!("{:#}", check(&tools(), path).unwrap_err())
}

impl Played {
    fn size(&self) -> (u32, u32) {
        (self.ring.width, self.ring.height)
    }

    /// The first frame's colour at a place that is given in percent of each side.
    fn colour(&self, (across, down): (usize, usize)) -> [f32; 3] {
        let (width, height) = (self.ring.width as usize, self.ring.height as usize);
        let (x, y) = (width * across / 100, height * down / 100);
        let sample = |at: usize| f32::from(self.first_frame[at]);
        let rows_per_chroma = match self.ring.pixels {
            Pixels::Rgb => return [0, 1, 2].map(|part| sample(3 * (y * width + x) + part)),
            Pixels::Yuv420 => 2,
            Pixels::Yuv422 => 1,
        };
        let cb_at = width * height + y / rows_per_chroma * width.div_ceil(2) + x / 2;
        let cr_at = cb_at + height.div_ceil(rows_per_chroma) * width.div_ceil(2);
        let luma = (sample(y * width + x) - 16.0) * 255.0 / 219.0;
        let [cb, cr] = [cb_at, cr_at].map(|at| (sample(at) - 128.0) * 255.0 / 224.0);
        [
            luma + 1.402 * cr,
            luma - 0.344 * cb - 0.714 * cr,
            luma + 1.772 * cb,
        ]
    }

    #[track_caller]
    fn assert_shows(&self, place: (usize, usize), expected: Colour, what: &Path) {
        let got = self.colour(place);
        let is_near = |part: usize| (got[part] - f32::from(expected[part])).abs() <= 12.0;
        assert!(
            (0..3).all(is_near),
            "{what:?} has {got:?} at {place:?}, and not {expected:?}"
        );
    }
}
