// SPDX-License-Identifier: GPL-2.0

//! Usage: jpeg WIDTH HEIGHT FRAMES PICTURE
//!
//! Encodes all of a YUYV picture again and again, and prints the microseconds and the bytes of each.

#![allow(dead_code, unused_imports)]

#[path = "../../drivers/media/test-drivers/vcrop/geometry/mod.rs"]
mod geometry;
#[path = "../host/heap.rs"]
mod heap;

#[path = "../../drivers/media/test-drivers/vcrop/picture"]
mod picture {
    #[path = "format/jpeg/mod.rs"]
    mod jpeg;
    mod memory;
    mod plane;
    mod swar;

    use std::time::Instant;

    use crate::geometry::Size;
    pub(crate) use memory::{Bytes, Memory};

    pub(crate) fn measure(yuyv: &[u8], size: Size, frames: u32) {
        let mut encoder = jpeg::Encoder::<crate::heap::Heap>::new(size, yuyv.len()).unwrap();
        let picture = plane::Plane::new(yuyv, 0, 2 * size.width as usize);
        let (mut frame, mut len) = (vec![0; yuyv.len()], 0);

        let start = Instant::now();
        for _ in 0..frames {
            len = encoder.encode(&picture, 0..size.height as usize, &mut frame);
            std::hint::black_box(&mut frame);
        }
        println!("{} {len}", start.elapsed().as_micros() / u128::from(frames));
    }
}

fn main() {
    let args: Vec<_> = std::env::args().collect();
    let [width, height, frames] = [1, 2, 3].map(|index| args[index].parse().unwrap());
    let yuyv = std::fs::read(&args[4]).unwrap();
    picture::measure(&yuyv, geometry::Size::new(width, height), frames);
}
