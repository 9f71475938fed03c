// SPDX-License-Identifier: GPL-2.0

//! A virtual PAL/NTSC capture device that crops and scales as the V4L2 specification says.

#![forbid(unsafe_code)]

mod capture;
mod colorimetry;
mod configfs;
mod controls;
mod convert;
mod device;
mod faults;
mod feed;
mod formats;
mod journal;
mod lockstep;
mod memory;
mod metadata;
mod monitor;
mod output;
mod relay;
mod selection;
mod shared;
mod subdev;

use kernel::prelude::*;
use kernel::str::CString;
use vcrop_core::geometry::Standards;
use vcrop_core::model::{Config, OutputKind, Profile};
use vcrop_core::text::Label;

use device::Device;

/// Stands for a parameter that was not given.
const UNSET: i64 = i64::MIN;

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
            default: crate::UNSET,
            description: "Start in 0=PAL or 1=NTSC (default PAL, but NTSC for usbtv)",
        },
        profile: i64 {
            default: 0,
            description: "Hardware: 0=scaler (default), 1=overscan, 2=halving, 3=unscaled, 4=uncropped, 5=bttv, 6=saa7134, 7=tw68, 8=usbtv, 9=webcam, 10=uvc, 11=sensor",
        },
        output: i64 {
            default: 0,
            description: "Output node of each device: 0=none (default), 1=analogue, 2=player",
        },
        multiplanar: i64 {
            default: 0,
            description: "1 gives the video nodes the multi-planar API (default 0)",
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
}

impl kernel::Module for VcropModule {
    fn init(module: &'static ThisModule) -> Result<Self> {
        let count = parameter!(devices, MAX_DEVICES)?;
        let mut config = Config::new(&Profile::ALL[parameter!(profile, Profile::ALL.len() - 1)?]);
        if v4l2::parameter(&module_parameters::ntsc) != UNSET {
            config.standards = Some([Standards::PAL, Standards::NTSC][parameter!(ntsc, 1)?]);
        }
        config.output = OutputKind::ALL[parameter!(output, OutputKind::ALL.len() - 1)?];
        config.is_multiplanar = parameter!(multiplanar, 1)? == 1;

        let mut devices = KVec::with_capacity(count, GFP_KERNEL)?;
        for id in 0..count as u64 {
            let name = CString::try_from_fmt(fmt!("vcrop.{}", id))?;
            let mut device =
                Device::new(id, Label::cut(name.to_str().map_err(|_| EINVAL)?), &config)?;
            device.plug(module, &|invalid| {
                pr_err!("{}: {}: {}\n", &*name, invalid.limit, invalid.rule);
                EINVAL
            })?;
            devices.push(device, GFP_KERNEL)?;
        }
        Ok(Self {
            _configfs: KBox::pin_init(configfs::register(module, devices), GFP_KERNEL)?,
        })
    }
}
