// SPDX-License-Identifier: GPL-2.0

//! The schedules of faults, and their text.

use vcrop_core::model::faults::{Event, Fault, Faults};
use vcrop_core::text::Text;

fn printed(fault: &Fault) -> String {
    let mut text = String::new();
    fault.print(&mut text).unwrap();
    text
}

fn faults(texts: &[&str]) -> Faults {
    let mut faults = Faults::NONE;
    for text in texts {
        faults.0.push(Fault::parse(text).unwrap()).unwrap();
    }
    faults
}

#[test]
fn a_fault_skips_and_then_fires_on_every_nth() {
    for (after, every, times) in
        (0..5).flat_map(|a| (1..5).flat_map(move |e| (1..5).map(move |t| (a, e, t))))
    {
        let mut faults = faults(&[&format!("drop after={after} every={every} times={times}")]);
        let fired = (0..40).filter(|_| {
            faults.fire(Event::Ioctl(0));
            faults.fire(Event::Frame).is_dropped
        });
        assert!(fired.eq((after..).step_by(every).take(times)));
        assert!(faults.0.is_empty());
    }
}

#[test]
fn the_text_of_a_fault_is_what_is_left_of_it() {
    let mut faults = faults(&["error after=1 every=5 times=3"]);
    for _ in 0..3 {
        faults.fire(Event::Frame);
    }
    assert_eq!(printed(&faults.0[0]), "error after=3 every=5 times=2");
}

#[test]
fn faults_combine() {
    let fired = faults(&["short=9", "short=4", "delay=2", "delay=3", "error"]).fire(Event::Frame);
    assert_eq!(
        (fired.most_bytes, fired.delay_ms, fired.is_flagged),
        (Some(4), 5, true)
    );
}

#[test]
fn each_kind_prints_as_it_is_written() {
    let kinds =
        "drop error cut unplug omit_huffman_tables short=0 delay=3600000 signal=none signal=ntsc \
        start=ENOSPC VIDIOC_QUERYCAP=EPERM VIDIOC_G_CTRL=EPIPE VIDIOC_REMOVE_BUFS=EHWPOISON";
    for kind in kinds.split_whitespace() {
        assert_eq!(printed(&Fault::parse(&kind.to_lowercase()).unwrap()), kind);
    }
    assert_eq!(
        printed(&Fault::parse("VIDIOC_DQBUF=110").unwrap()),
        "VIDIOC_DQBUF=ETIMEDOUT"
    );
}

#[test]
fn nonsense_is_no_fault() {
    let texts =
        "drop=1,short,short=-1,delay=3600001,signal=,VIDIOC_-=EIO,VIDIOC_G_CTRL=0,VIDIOC_G_CTRL=-,\
        G_CTRL=EIO,drop every=0,drop times=0,drop after=4294967296,drop soon=1,";
    for text in texts.split(',') {
        assert_eq!(Fault::parse(text), None, "{text}");
    }
}
