// SPDX-License-Identifier: GPL-2.0

//! Usage: scaler WIDTH HEIGHT FRAMES CLIP
//!
//! Scales the 720x576 YUYV frames of CLIP by turns, and prints the microseconds for each.

#![allow(dead_code, unused_imports)]

#[path = "../../drivers/media/test-drivers/vcrop/geometry/mod.rs"]
mod geometry;
#[path = "../host/heap.rs"]
mod heap;

#[path = "../../drivers/media/test-drivers/vcrop/picture"]
mod picture {
    mod edges;
    mod filter;
    mod horizontal;
    mod memory;
    mod plane;
    mod scaler;
    mod swar;
    mod vertical;

    use std::time::Instant;

    use crate::geometry::Size;
    pub(crate) use memory::{Bytes, Memory};
    use plane::{Area, Plane, YUYV};

    pub(crate) fn microseconds(clip: &[u8], to: Size, frames: u32) -> u128 {
        let (from, stride) = (Size::new(720, 576), to.width as usize * YUYV);
        let mut scaler = scaler::Scaler::<crate::heap::Heap>::new(from, to).unwrap();
        let mut result = vec![0; stride * to.height as usize];
        scaler.set_sizes(from, to);

        let start = Instant::now();
        for frame in clip.chunks(720 * 576 * YUYV).cycle().take(frames as usize) {
            let source = Plane::new(frame, 0, 720 * YUYV);
            scaler.scale(
                &source,
                |_| edges::Edges::ALL,
                &mut Plane::new(&mut result[..], 0, stride),
                Area::all(to),
                edges::Extent::All,
            );
            std::hint::black_box(&mut result);
        }
        start.elapsed().as_micros() / u128::from(frames)
    }
}

fn main() {
    let args: Vec<_> = std::env::args().collect();
    let [width, height, frames] = [1, 2, 3].map(|index| args[index].parse().unwrap());
    let clip = std::fs::read(&args[4]).unwrap();
    println!(
        "{}",
        picture::microseconds(&clip, geometry::Size::new(width, height), frames)
    );
}
