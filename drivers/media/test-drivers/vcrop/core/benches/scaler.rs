// SPDX-License-Identifier: GPL-2.0

//! Usage: scaler [WIDTH HEIGHT FRAMES CLIP]
//!
//! Scales the 720x576 YUYV frames of CLIP by turns, and prints the microseconds for each.
//! Under `cargo bench`, it scales a ramp to 640x480.

use std::time::Instant;

use vcrop_core::format::{Area, Plane};
use vcrop_core::geometry::Size;
use vcrop_core::memory::Heap;
use vcrop_core::picture::{Map, Scaler};

fn main() {
    let ([width, height, frames], clip) = match &Vec::from_iter(std::env::args())[1..] {
        [width, height, frames, clip] => (
            [width, height, frames].map(|number| number.parse().unwrap()),
            std::fs::read(clip).unwrap(),
        ),
        _ => ([640, 480, 200], Vec::from_iter(0..=255).repeat(3240)),
    };
    let [from, to] = [Size::new(720, 576), Size::new(width, height)].map(Area::all);
    let [from_stride, to_stride] = [from, to].map(|area| area.bytes().len());
    let mut scaler = Scaler::<Heap>::new().unwrap();
    let mut result = vec![0; to_stride * height as usize];

    let start = Instant::now();
    for frame in clip.chunks(from_stride * 576).cycle().take(frames as usize) {
        scaler.map(&Map::between(from, to), to).run(
            &Plane::new(frame, 0, from_stride),
            &mut Plane::new(&mut result, 0, to_stride),
        );
        std::hint::black_box(&mut result);
    }
    println!("{}", start.elapsed().as_micros() / u128::from(frames));
}
