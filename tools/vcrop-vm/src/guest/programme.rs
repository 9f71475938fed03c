// SPDX-License-Identifier: GPL-2.0

//! What a camera is told to show, in a form that outlasts a replug.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use tempfile::TempPath;
use vcrop_core::model::Lockstep;

use super::link::Link;
use super::player::{Clip, RawFrames, Reel};
use super::root;
use super::sysfs::name_of;
use crate::hardware::Profile;
use crate::job::{Job, Source};

/// Files of up to this size in all are copied, so the test may change them as soon as they play.
const MAX_COPY: u64 = 32 << 20;

#[derive(Clone)]
pub enum Programme {
    /// A clip or a picture that the host decodes.
    Clip {
        source: Source,
        /// The copy that `source` names, which goes with this value.
        _copy: Option<Arc<TempPath>>,
    },
    Raw {
        frames: Arc<RawFrames>,
        name: String,
    },
}

impl Programme {
    /// The clip that the host has at `path`.
    pub fn on_host(path: &Path, is_in_lockstep: bool) -> Self {
        let source = Source {
            path: path.into(),
            name: name_of(path),
            is_in_lockstep,
        };
        Self::Clip {
            source,
            _copy: None,
        }
    }

    /// The clip at `path`, which is in the cell's root and has no links in it.
    pub fn clip(job: &Job, path: &Path, is_in_lockstep: bool) -> Result<Self> {
        let file = root::inside(path);
        let is_large = fs::metadata(&file)?.len() > MAX_COPY;
        if let Some(path) = root::on_host(job, path).filter(|_| is_large) {
            return Ok(Self::on_host(&path, is_in_lockstep));
        }
        // ffmpeg tells some kinds of file only by their ending.
        let ending = format!(
            ".{}",
            path.extension().unwrap_or_default().to_string_lossy()
        );
        let mut copy = tempfile::Builder::new()
            .suffix(&ending)
            .tempfile_in(root::WORK)?;
        std::io::copy(&mut File::open(&file)?, &mut copy)?;
        let source = Source {
            path: name_of(copy.path()).into(),
            name: name_of(path),
            is_in_lockstep,
        };
        let _copy = Some(Arc::new(copy.into_temp_path()));
        Ok(Self::Clip { source, _copy })
    }

    /// A frame from each of some `paths`, which are in the cell's root and have no links in them.
    pub fn raw(paths: &[PathBuf]) -> Result<Self> {
        let frames = RawFrames::new(paths.iter().map(root::inside).collect(), MAX_COPY)?;
        Ok(Self::Raw {
            frames: Arc::new(frames),
            name: paths.first().map(|path| name_of(path)).unwrap_or_default(),
        })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Clip { source, .. } => &source.name,
            Self::Raw { name, .. } => name,
        }
    }

    /// The mode that the camera has to be in.
    pub fn lockstep(&self) -> Lockstep {
        match self {
            Self::Clip { source, .. } if source.is_in_lockstep => Lockstep::Player,
            Self::Clip { .. } => Lockstep::Off,
            Self::Raw { .. } => Lockstep::Raw,
        }
    }

    /// Gets the first frame ready, for a camera of this `profile`.
    pub fn open(&self, profile: Profile, link: &Arc<Link>) -> Result<Reel> {
        Ok(match self {
            Self::Clip { source, .. } => Reel::Clip(Clip::open(source, profile, link)?),
            Self::Raw { frames, .. } => Reel::Raw(frames.clone()),
        })
    }
}
