// SPDX-License-Identifier: GPL-2.0

//! Safe abstractions for Video4Linux2 drivers.
//!
//! A driver describes its device with [`Driver`], creates a [`Registration`], and adds nodes to it.
//! A video node implements [`vb2::Operations`] for its buffers and [`video::Operations`] for its
//! ioctls. A sub-device implements [`subdev::Operations`]. Dropping the registration unplugs the
//! device, which is safe at any moment. `samples/ramp/` is a whole driver.
//!
//! Video nodes are single-planar, multi-planar or for metadata, and their buffers are in `vmalloc`
//! memory.
//!
//! # Examples
//!
//! ```
//! use kernel::{device, prelude::*, ThisModule};
//! use v4l2::{video, Driver, Registration};
//!
//! struct Webcam;
//!
//! impl Driver for Webcam {
//!     const NAME: &'static str = "webcam";
//!     type State = ();
//! }
//!
//! fn plug<N>(module: &'static ThisModule, parent: &device::Device) -> Result<Registration<Webcam>>
//! where
//!     N: video::Operations<Driver = Webcam>,
//! {
//!     let mut device = Registration::new(module, parent, "Webcam", Ok(Webcam), ())?;
//!     device.add_video::<N>(fmt!("webcam capture"), &[])?;
//!     Ok(device)
//! }
//! ```

mod bindings;
mod compat;
mod configfs;
pub mod ctrl;
mod device;
pub mod format;
mod lock;
pub mod media;
mod module;
mod process;
mod ratelimit;
mod registration;
mod released;
pub mod selection;
pub mod standard;
pub mod subdev;
mod text;
mod thread;
mod unions;
mod usb;
pub mod vb2;
pub mod video;
mod workqueues;

pub use compat::{enodata, faux_device, parameter};
pub use configfs::configfs_subsystem;
pub use device::{Driver, Locked};
pub use process::Process;
pub use ratelimit::RateLimit;
pub use registration::Registration;
pub use usb::UsbParent;
