// SPDX-License-Identifier: GPL-2.0

//! A driver that does the worst that safe code can. `tests/selftests/rogue.c` chooses what.

#![forbid(unsafe_code)]

mod controls;
mod nodes;

use core::mem;

use kernel::time::{delay::fsleep, Delta};
use kernel::{device, faux, prelude::*};
use v4l2::Registration;

use nodes::{Bridge, Camera, Rogue};

module! {
    type: RogueModule,
    name: "rogue",
    description: "Misuse of the v4l2 crate, for its tests",
    license: "GPL",
    params: {
        controls: u32 {
            default: 0,
            description: "Which of the bad lists of controls to use, from 1",
        },
        nameless: u32 {
            default: 0,
            description: "Register a driver with no name",
        },
        self_link: u32 {
            default: 0,
            description: "Link a sub-device to itself",
        },
        orphan: u32 {
            default: 0,
            description: "Drop the parent 1=after or 2=before adding the nodes",
        },
        leak: u32 {
            default: 0,
            description: "Forget the registration",
        },
        linger: u32 {
            default: 0,
            description: "Milliseconds to stay in init once the nodes are there",
        },
        fail: u32 {
            default: 0,
            description: "Fail at the end of init",
        },
    },
}

macro_rules! parameter {
    ($name:ident) => {
        v4l2::parameter(&module_parameters::$name)
    };
}

struct Nameless;

impl v4l2::Driver for Nameless {
    const NAME: &'static str = "";
    type State = ();
}

struct RogueModule {
    _device: Option<Registration<Rogue>>,
    _parent: Option<faux::Registration>,
}

fn add_nodes(device: &mut Registration<Rogue>) -> Result {
    let controls = controls::list(parameter!(controls) as usize)?;
    let bridge = device.add_subdev::<Bridge>(fmt!("rogue bridge"))?;
    let camera = device.add_video_with::<Camera>(fmt!(""), controls)?;
    let sink = match parameter!(self_link) {
        0 => camera.pad(0),
        _ => bridge.pad(0),
    };
    device.link(bridge.pad(1), sink)?;
    device.add_media()
}

impl kernel::Module for RogueModule {
    fn init(module: &'static ThisModule) -> Result<Self> {
        let parent = faux::Registration::new(c"rogue", None)?;
        let register = |parent: &device::Device, victim| {
            Registration::new(module, parent, "", Rogue::new(victim), ())
        };
        if parameter!(nameless) != 0 {
            Registration::new(module, v4l2::faux_device(&parent), "", Ok(Nameless), ())?;
        }

        // The first device has nothing but a sub-device. The stream of the second unplugs it.
        let mut victim = register(v4l2::faux_device(&parent), None)?;
        victim.add_subdev::<Bridge>(fmt!("rogue victim"))?;
        let mut device = register(v4l2::faux_device(&parent), Some(victim))?;

        let parent = (parameter!(orphan) != 2).then_some(parent);
        add_nodes(&mut device)?;
        let parent = parent.filter(|_| parameter!(orphan) == 0);

        let mut device = Some(device);
        if parameter!(leak) != 0 {
            mem::forget(device.take());
        }
        fsleep(Delta::from_millis(parameter!(linger).into()));
        if parameter!(fail) != 0 {
            return Err(EPIPE);
        }
        Ok(Self {
            _device: device,
            _parent: parent,
        })
    }
}
