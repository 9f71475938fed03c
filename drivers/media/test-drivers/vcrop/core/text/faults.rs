// SPDX-License-Identifier: GPL-2.0

//! A fault as text, such as `short=100 after=5 every=2 times=10`.

use core::fmt::{self, Write};

use super::Text;
use crate::geometry::Standards;
use crate::model::faults::{Effect, Errno, Fault};

/// The `VIDIOC_*` ioctls, by their `_IOC_NR()` from 0 on. A dash stands for a number that has none.
const IOCTLS: &str = "\
    QUERYCAP - ENUM_FMT - G_FMT S_FMT - - REQBUFS QUERYBUF G_FBUF S_FBUF - - OVERLAY QBUF EXPBUF \
    DQBUF STREAMON STREAMOFF - G_PARM S_PARM G_STD S_STD ENUMSTD ENUMINPUT G_CTRL S_CTRL G_TUNER \
    S_TUNER - - G_AUDIO S_AUDIO - QUERYCTRL QUERYMENU G_INPUT S_INPUT G_EDID S_EDID - - - - \
    G_OUTPUT S_OUTPUT ENUMOUTPUT G_AUDOUT S_AUDOUT - - - G_MODULATOR S_MODULATOR G_FREQUENCY \
    S_FREQUENCY CROPCAP G_CROP S_CROP G_JPEGCOMP S_JPEGCOMP QUERYSTD TRY_FMT ENUMAUDIO \
    ENUMAUDOUT G_PRIORITY S_PRIORITY G_SLICED_VBI_CAP LOG_STATUS G_EXT_CTRLS S_EXT_CTRLS \
    TRY_EXT_CTRLS ENUM_FRAMESIZES ENUM_FRAMEINTERVALS G_ENC_INDEX ENCODER_CMD TRY_ENCODER_CMD \
    DBG_S_REGISTER DBG_G_REGISTER - S_HW_FREQ_SEEK - - - - S_DV_TIMINGS G_DV_TIMINGS DQEVENT \
    SUBSCRIBE_EVENT UNSUBSCRIBE_EVENT CREATE_BUFS PREPARE_BUF G_SELECTION S_SELECTION \
    DECODER_CMD TRY_DECODER_CMD ENUM_DV_TIMINGS QUERY_DV_TIMINGS DV_TIMINGS_CAP ENUM_FREQ_BANDS \
    DBG_G_CHIP_INFO QUERY_EXT_CTRL REMOVE_BUFS";

/// The errors, by their numbers from 0 on, as x86-64 and arm64 both have them.
const ERRNOS: &str = "\
    - EPERM ENOENT ESRCH EINTR EIO ENXIO E2BIG ENOEXEC EBADF ECHILD EAGAIN ENOMEM EACCES EFAULT \
    ENOTBLK EBUSY EEXIST EXDEV ENODEV ENOTDIR EISDIR EINVAL ENFILE EMFILE ENOTTY ETXTBSY EFBIG \
    ENOSPC ESPIPE EROFS EMLINK EPIPE EDOM ERANGE EDEADLK ENAMETOOLONG ENOLCK ENOSYS ENOTEMPTY \
    ELOOP - ENOMSG EIDRM ECHRNG EL2NSYNC EL3HLT EL3RST ELNRNG EUNATCH ENOCSI EL2HLT EBADE EBADR \
    EXFULL ENOANO EBADRQC EBADSLT - EBFONT ENOSTR ENODATA ETIME ENOSR ENONET ENOPKG EREMOTE \
    ENOLINK EADV ESRMNT ECOMM EPROTO EMULTIHOP EDOTDOT EBADMSG EOVERFLOW ENOTUNIQ EBADFD EREMCHG \
    ELIBACC ELIBBAD ELIBSCN ELIBMAX ELIBEXEC EILSEQ ERESTART ESTRPIPE EUSERS ENOTSOCK \
    EDESTADDRREQ EMSGSIZE EPROTOTYPE ENOPROTOOPT EPROTONOSUPPORT ESOCKTNOSUPPORT EOPNOTSUPP \
    EPFNOSUPPORT EAFNOSUPPORT EADDRINUSE EADDRNOTAVAIL ENETDOWN ENETUNREACH ENETRESET \
    ECONNABORTED ECONNRESET ENOBUFS EISCONN ENOTCONN ESHUTDOWN ETOOMANYREFS ETIMEDOUT \
    ECONNREFUSED EHOSTDOWN EHOSTUNREACH EALREADY EINPROGRESS ESTALE EUCLEAN ENOTNAM ENAVAIL \
    EISNAM EREMOTEIO EDQUOT ENOMEDIUM EMEDIUMTYPE ECANCELED ENOKEY EKEYEXPIRED EKEYREVOKED \
    EKEYREJECTED EOWNERDEAD ENOTRECOVERABLE ERFKILL EHWPOISON";

/// An hour.
const MAX_DELAY_MS: u32 = 3_600_000;

/// The effects that take no value.
const WORDS: [(&str, Effect); 5] = [
    ("drop", Effect::Drop),
    ("error", Effect::Error),
    ("cut", Effect::Cut),
    ("unplug", Effect::Unplug),
    ("omit_huffman_tables", Effect::OmitHuffmanTables),
];

fn number_in(names: &str, name: &str) -> Option<u8> {
    let mut names = names.split(' ');
    let number = names.position(|own| own != "-" && own.eq_ignore_ascii_case(name))?;
    u8::try_from(number).ok()
}

fn name_in(names: &'static str, number: u8) -> Option<&'static str> {
    names
        .split(' ')
        .nth(number.into())
        .filter(|&name| name != "-")
}

impl Text for Errno {
    const FORM: &'static str = "must be the name or the number of an errno, such as EPIPE";

    fn parse(text: &str) -> Option<Self> {
        let numbered = || {
            text.parse()
                .ok()
                .filter(|&number| name_in(ERRNOS, number).is_some())
        };
        number_in(ERRNOS, text).or_else(numbered).map(Self)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(name_in(ERRNOS, self.0).unwrap_or_default())
    }
}

impl Text for Effect {
    const FORM: &'static str = "must be drop, error, short=BYTES, cut, delay=MS of up to an hour, unplug, \
        omit_huffman_tables, signal=STANDARD, signal=none, start=ERRNO, or such as VIDIOC_G_CTRL=EPIPE";

    fn parse(text: &str) -> Option<Self> {
        let Some((name, value)) = text.split_once('=') else {
            return super::names::value_of(&WORDS, text);
        };
        let is = |word: &str| name.eq_ignore_ascii_case(word);
        if is("short") {
            value.parse().ok().map(Self::Short)
        } else if is("delay") {
            value
                .parse()
                .ok()
                .filter(|&ms| ms <= MAX_DELAY_MS)
                .map(Self::Delay)
        } else if is("signal") && value.eq_ignore_ascii_case("none") {
            Some(Self::Signal(Standards::NONE))
        } else if is("signal") {
            Standards::parse(value).map(Self::Signal)
        } else if is("start") {
            Errno::parse(value).map(Self::FailStart)
        } else {
            let (_, ioctl) = name
                .split_once('_')
                .filter(|(start, _)| start.eq_ignore_ascii_case("VIDIOC"))?;
            Some(Self::FailIoctl(
                number_in(IOCTLS, ioctl)?,
                Errno::parse(value)?,
            ))
        }
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        match *self {
            Self::Short(bytes) => write!(to, "short={bytes}"),
            Self::Delay(ms) => write!(to, "delay={ms}"),
            Self::Signal(Standards::NONE) => to.write_str("signal=none"),
            Self::Signal(standards) => to.write_str("signal=").and_then(|()| standards.print(to)),
            Self::FailStart(errno) => to.write_str("start=").and_then(|()| errno.print(to)),
            Self::FailIoctl(number, errno) => {
                write!(
                    to,
                    "VIDIOC_{}=",
                    name_in(IOCTLS, number).unwrap_or_default()
                )?;
                errno.print(to)
            }
            plain => to.write_str(super::names::name_of(&WORDS, plain)),
        }
    }
}

impl Text for Fault {
    const FORM: &'static str =
        "must be such as \"drop after=10 every=3 times=5; VIDIOC_G_CTRL=EPIPE\", \
        with up to 32 faults in all, and with every and times from 1 on";

    fn parse(text: &str) -> Option<Self> {
        let mut words = text.split_whitespace();
        let mut fault = Self::always(Effect::parse(words.next()?)?);
        for word in words {
            let (name, value) = word.split_once('=')?;
            let is = |word: &str| name.eq_ignore_ascii_case(word);
            match value.parse().ok()? {
                count if is("after") => fault.after = count,
                count @ 1.. if is("every") => fault.every = count,
                count @ 1.. if is("times") => fault.times = Some(count),
                _ => return None,
            }
        }
        Some(fault)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        self.effect.print(to)?;
        let counts = [
            ("after", Some(self.after).filter(|&after| after != 0)),
            ("every", Some(self.every).filter(|&every| every != 1)),
            ("times", self.times),
        ];
        counts.into_iter().try_for_each(|(name, count)| {
            count.map_or(Ok(()), |count| write!(to, " {name}={count}"))
        })
    }
}
