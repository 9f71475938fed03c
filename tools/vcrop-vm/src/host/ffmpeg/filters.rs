// SPDX-License-Identifier: GPL-2.0

//! The filter graph that gives frames which the guest can play: upright, progressive, opaque, in
//! BT.601, and with square pixels. Where it can, a frame keeps its size and its kind of samples.

use super::probe::Facts;
use crate::job::Pixels;

/// The longest side of a frame. The guest holds six copies of one.
const MAX_SIDE: u32 = 4096;

/// Which frames of a clip are played, and how large.
#[derive(Clone, Copy, PartialEq)]
pub enum Rendition {
    /// Up to 30 frames a second, which are shrunk to this many pixels.
    Live(u32),
    /// Every frame once, with samples that depend on neither the host's speed nor its CPU.
    Lockstep,
}

/// Lays a picture on white. In ffmpeg 5.1, drawbox crashes if it is made to paint the ground.
const ON_WHITE: &str = "format=rgba,split[copy][picture];\
    [copy]lutrgb=r=255:g=255:b=255:a=255[ground];[ground][picture]overlay=format=rgb";

pub fn graph(facts: &Facts, rendition: Rendition) -> String {
    let mut filters = Vec::<String>::new();
    if matches!(facts.get("field_order"), "tt" | "bb" | "tb" | "bt") {
        filters.push("yadif".into());
    }
    if rendition != Rendition::Lockstep {
        filters.push("fps='source_fps/ceil(source_fps/30.5)':eof_action=pass".into());
    }
    if facts.has_alpha() {
        filters.push(ON_WHITE.into());
    }

    let most = match rendition {
        // A still picture is only scaled when the crop moves.
        Rendition::Live(most) if !facts.is_still() => most,
        _ => MAX_SIDE * MAX_SIDE,
    };
    let factor = format!("min(min(1,sqrt({most}/(iw*sar*ih))),{MAX_SIDE}/max(iw*sar,ih))");
    let mut scale = format!("scale='max(2,round(iw*sar*{factor}))':'max(2,round(ih*{factor}))'");
    let flags = match rendition {
        Rendition::Live(_) => "",
        Rendition::Lockstep => ":flags=bicubic+accurate_rnd+bitexact",
    };
    scale += flags;
    let is_hd = facts.number("width") >= 1280 || facts.number("height") > 576;
    if let transfer @ ("smpte2084" | "arib-std-b67") = facts.get("color_transfer") {
        filters.push(tone_mapping(&scale, transfer));
        scale = format!("scale=iw:ih{flags}");
    } else if is_hd && matches!(facts.get("color_space"), "" | "unknown") {
        scale += ":in_color_matrix=bt709";
    }
    filters.push(match facts.pixels() {
        Pixels::Yuv420 => scale + ":out_color_matrix=bt601:out_range=limited,format=yuv420p",
        Pixels::Yuv422 => scale + ":out_color_matrix=bt601:out_range=limited,format=yuv422p",
        Pixels::Rgb => scale + ",format=rgb24",
    });
    filters.join(",")
}

/// Applies the filter `scale` to BT.2100 frames, and turns them into R'G'B' of the standard range.
///
/// zscale refuses an odd size if the chroma is subsampled, so it gets 4:4:4. Diffuse white is at
/// 203 cd/m², as BT.2408 has it.
fn tone_mapping(scale: &str, transfer: &str) -> String {
    format!(
        "{scale}:in_color_matrix=bt2020:out_color_matrix=bt2020:out_range=limited,format=yuv444p16le,\
         zscale=tin={transfer}:pin=bt2020:min=bt2020nc:rin=limited:t=linear:p=bt2020:npl=203,\
         format=gbrpf32le,zscale=p=bt709,tonemap=mobius:param=0.7:desat=0,zscale=t=bt709,format=gbrp"
    )
}
