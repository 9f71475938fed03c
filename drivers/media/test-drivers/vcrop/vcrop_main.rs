// SPDX-License-Identifier: GPL-2.0

//! A virtual PAL/NTSC capture device that crops and scales as the V4L2 specification says.

#![forbid(unsafe_code)]

mod capture;
mod configfs;
mod controls;
mod convert;
mod device;
mod feed;
mod geometry;
mod memory;
mod output;
mod picture;
mod selection;
mod state;
mod subdev;

use kernel::prelude::*;
use v4l2::standard::Standards;

use device::{Config, Plugged};
use geometry::Profile;

// The parameters are wide and signed so that a wrong number reaches `parameter`, which can say what
// a right one is.
module! {
    type: VcropModule,
    name: "vcrop",
    description: "Virtual PAL/NTSC capture device with cropping and scaling",
    license: "GPL",
    params: {
        devices: i64 {
            default: 1,
            description: "Devices to create, 0 to 64 (default 1)",
        },
        ntsc: i64 {
            default: 0,
            description: "Start in 0=PAL (default) or 1=NTSC",
        },
        profile: i64 {
            default: 0,
            description: "Hardware: 0=scaler (default), 1=overscan, 2=halving, 3=unscaled, 4=uncropped",
        },
        output: i64 {
            default: 0,
            description: "1 gives each device a video output node (default 0)",
        },
    },
}

const MAX_DEVICES: usize = 64;

/// Reads a module parameter that runs from 0 to `$max`.
macro_rules! parameter {
    ($name:ident, $max:expr) => {{
        let value: i64 = v4l2::parameter(&module_parameters::$name);
        usize::try_from(value)
            .ok()
            .filter(|value| (0..=$max).contains(value))
            .ok_or_else(|| {
                pr_err!(
                    "{}={} is out of range: it must be 0 to {}\n",
                    stringify!($name),
                    value,
                    $max
                );
                EINVAL
            })
    }};
}

struct VcropModule {
    _configfs: Pin<KBox<configfs::Root>>,
    _devices: KVec<Plugged>,
}

impl kernel::Module for VcropModule {
    fn init(module: &'static ThisModule) -> Result<Self> {
        let count = parameter!(devices, MAX_DEVICES)?;
        let config = Config {
            hardware: Profile::ALL[parameter!(profile, Profile::ALL.len() - 1)?].hardware,
            standard: [Standards::PAL, Standards::NTSC][parameter!(ntsc, 1)?],
            output: parameter!(output, 1)? == 1,
        };

        let mut devices = KVec::with_capacity(count, GFP_KERNEL)?;
        for id in 0..count as u64 {
            devices.push(Plugged::new(module, id, None, &config)?, GFP_KERNEL)?;
        }
        Ok(Self {
            _configfs: KBox::pin_init(configfs::register(module, count as u64), GFP_KERNEL)?,
            _devices: devices,
        })
    }
}
