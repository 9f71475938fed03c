// SPDX-License-Identifier: GPL-2.0

//! Usage: jpeg [WIDTH HEIGHT FRAMES PICTURE]
//!
//! Encodes all of a YUYV picture again and again, and prints the microseconds and the bytes of each.
//! Under `cargo bench`, the picture is a ramp of 1280x720.

use std::time::Instant;

use vcrop_core::format::Plane;
use vcrop_core::geometry::Size;
use vcrop_core::memory::Heap;
use vcrop_core::picture::JpegEncoder;

fn main() {
    let ([width, height, frames], yuyv) = match &Vec::from_iter(std::env::args())[1..] {
        [width, height, frames, picture] => (
            [width, height, frames].map(|number| number.parse().unwrap()),
            std::fs::read(picture).unwrap(),
        ),
        _ => ([1280, 720, 50], Vec::from_iter(0..=255).repeat(7200)),
    };
    let mut encoder = JpegEncoder::<Heap>::new(Size::new(width, height), yuyv.len()).unwrap();
    let picture = Plane::new(&yuyv[..], 0, 2 * width as usize);
    let (mut frame, mut len) = (vec![0; yuyv.len()], 0);

    let start = Instant::now();
    for _ in 0..frames {
        len = encoder.encode(&picture, 0..height as usize, &mut frame);
        std::hint::black_box(&mut frame);
    }
    println!("{} {len}", start.elapsed().as_micros() / u128::from(frames));
}
