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
    mod memory;
    mod plane;
    mod scale;
    mod swar;

    use std::time::Instant;

    use crate::geometry::Size;
    pub(crate) use memory::Memory;
    use plane::{Area, Plane};

    pub(crate) fn microseconds(clip: &[u8], to: Size, frames: u32) -> u128 {
        let (from, to) = (Area::all(Size::new(720, 576)), Area::all(to));
        let strides = [from, to].map(|area| area.bytes().len());
        let mut scaler = scale::Scaler::<crate::heap::Heap>::new().unwrap();
        let mut result = vec![0; strides[1] * to.bottom];

        let start = Instant::now();
        for frame in clip
            .chunks(strides[0] * from.bottom)
            .cycle()
            .take(frames as usize)
        {
            let mut target = Plane::new(&mut result[..], 0, strides[1]);
            let map = scale::Map::between(from, to);
            scaler
                .map(&map, to)
                .run(&Plane::new(frame, 0, strides[0]), &mut target);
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
