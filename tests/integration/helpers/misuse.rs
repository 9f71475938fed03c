// SPDX-License-Identifier: GPL-2.0

//! Misuse of the `v4l2` crate that must not compile.
//!
//! The file builds as it is. With each value of `misuse`, it must give the error that is named.

#![allow(dead_code, unused)]

use kernel::prelude::*;
use v4l2::vb2::{Buffer, Capture, Operations, Output, Stream};
use v4l2::{Driver, Locked, Registration};

struct Counter;

impl Driver for Counter {
    const NAME: &'static str = "counter";
    type State = u32;
}

fn fill(mut buffer: Buffer<'_, Capture>) {
    buffer.write_plane(0, 0, &[0]);

    // E0599
    #[cfg(misuse = "copy_a_buffer")]
    buffer.clone();

    // E0616
    #[cfg(misuse = "keep_the_address_of_its_bytes")]
    let bytes = buffer.payloads;

    buffer.complete(0, 0);

    // E0382
    #[cfg(misuse = "complete_twice")]
    buffer.fail(0, 0);

    // E0382
    #[cfg(misuse = "write_after_completion")]
    buffer.write_plane(0, 0, &[0]);
}

fn drain(mut buffer: Buffer<'_, Output>) {
    buffer.read(0, &mut [0]);

    // E0599
    #[cfg(misuse = "write_to_an_output_buffer")]
    buffer.write_plane(0, 0, &[0]);
}

fn send(_: impl Send) {}

fn run<N>(kept: &mut Option<Buffer<'static, Capture>>, stream: &Stream<'_, N>)
where
    N: Operations<Driver = Counter, Direction = Capture>,
{
    let buffer = stream.next_buffer();

    // E0521
    #[cfg(misuse = "keep_a_buffer_after_the_stream")]
    {
        *kept = buffer;
    }

    // E0277
    #[cfg(misuse = "pass_a_buffer_to_another_thread")]
    send(buffer);

    // E0277
    #[cfg(misuse = "wait_in_another_thread")]
    send(stream);

    // E0614
    #[cfg(misuse = "reach_the_state_from_a_stream")]
    let count: u32 = *(*stream.driver());
}

fn ioctl(kept: &mut &'static u32, device: &Locked<'_, Counter>) {
    let count: &u32 = device;

    // lifetime may not live long enough
    #[cfg(misuse = "keep_the_state_after_the_lock")]
    {
        *kept = count;
    }

    // E0596
    #[cfg(misuse = "change_the_state_in_a_query")]
    {
        **device = 1;
    }
}

fn probe(registration: &Registration<Counter>) {
    // E0616
    #[cfg(misuse = "reach_the_state_without_the_lock")]
    let device = &registration.key;

    // private fields
    #[cfg(misuse = "forge_the_proof_of_the_lock")]
    let proof = Locked::<Counter> {};
}
