// SPDX-License-Identifier: GPL-2.0

//! From levels to bits, with the tables of T.81's Annex K. Decoders assume these tables for a frame
//! that has none.

pub(super) struct Table {
    /// The class (DC or AC) and the number of the table.
    pub(super) id: [u8; 1],
    /// How many codes have each length, from 1 to 16.
    pub(super) counts: [u8; 16],
    /// The symbols, in the order of their codes.
    pub(super) symbols: &'static [u8],
}

// An AC symbol is the count of zeros before a level, then the count of bits in the level. These two
// symbols have no level.
const END_OF_BLOCK: u8 = 0x00;
const SIXTEEN_ZEROS: u8 = 0xf0;

const SIZES: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

/// The symbols that have the longest codes come last, in rising order.
const fn with_the_rest(short: &[u8]) -> [u8; 162] {
    let (mut all, mut is_listed, mut len) = ([0; 162], [false; 256], 0);
    while len < short.len() {
        all[len] = short[len];
        is_listed[short[len] as usize] = true;
        len += 1;
    }
    let mut symbol = 0;
    while symbol < 256 {
        if !is_listed[symbol] && matches!(symbol % 16, 1..=10) {
            all[len] = symbol as u8;
            len += 1;
        }
        symbol += 1;
    }
    all
}

pub(super) static TABLES: [Table; 4] = [
    Table {
        id: [0x00],
        counts: [0, 1, 5, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0],
        symbols: SIZES,
    },
    Table {
        id: [0x10],
        counts: [0, 2, 1, 3, 3, 2, 4, 3, 5, 5, 4, 4, 0, 0, 1, 125],
        symbols: &with_the_rest(&[
            0x01, 0x02, 0x03, 0x00, 0x04, 0x11, 0x05, 0x12, 0x21, 0x31, 0x41, 0x06, 0x13, 0x51,
            0x61, 0x07, 0x22, 0x71, 0x14, 0x32, 0x81, 0x91, 0xa1, 0x08, 0x23, 0x42, 0xb1, 0xc1,
            0x15, 0x52, 0xd1, 0xf0, 0x24, 0x33, 0x62, 0x72, 0x82,
        ]),
    },
    Table {
        id: [0x01],
        counts: [0, 3, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0],
        symbols: SIZES,
    },
    Table {
        id: [0x11],
        counts: [0, 2, 1, 2, 4, 4, 3, 4, 7, 5, 4, 4, 0, 1, 2, 119],
        symbols: &with_the_rest(&[
            0x00, 0x01, 0x02, 0x03, 0x11, 0x04, 0x05, 0x21, 0x31, 0x06, 0x12, 0x41, 0x51, 0x07,
            0x61, 0x71, 0x13, 0x22, 0x32, 0x81, 0x08, 0x14, 0x42, 0x91, 0xa1, 0xb1, 0xc1, 0x09,
            0x23, 0x33, 0x52, 0xf0, 0x15, 0x62, 0x72, 0xd1, 0x0a, 0x16, 0x24, 0x34, 0xe1, 0x25,
            0xf1,
        ]),
    },
];

/// The bits of a code and their number, by its symbol.
type Codes = [(u16, u8); 256];

static CODES: [Codes; 4] = {
    let (mut all, mut which) = ([[(0, 0); 256]; 4], 0);
    while which < all.len() {
        let table = &TABLES[which];
        let (mut at, mut code, mut len, mut left) = (0, 0u32, 0, 0);
        while at < table.symbols.len() {
            while left == 0 {
                (code, left, len) = (2 * code, table.counts[len], len + 1);
            }
            all[which][table.symbols[at] as usize] = (code as u16, len as u8);
            (at, code, left) = (at + 1, code + 1, left - 1);
        }
        which += 1;
    }
    all
};

/// Writes one restart interval. No count here can overflow, and the wrapping operations only leave out
/// the checks.
pub(super) struct Coder<'a> {
    room: &'a mut [u8],
    /// The bytes of output so far, counting those that did not fit into `room`.
    len: usize,
    /// The lowest `count` bits are yet to be written. `count` is less than 32.
    bits: u64,
    count: u32,
}

impl<'a> Coder<'a> {
    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self {
            room,
            len: 0,
            bits: 0,
            count: 0,
        }
    }

    /// Codes the `step` from the last DC level, and then the `rest`: the AC levels, perhaps `cut` short.
    #[inline(always)]
    pub(super) fn block(
        &mut self,
        kind: usize,
        step: i32,
        rest: impl Iterator<Item = i32>,
        cut: bool,
    ) {
        let (codes, mut zeros) = (&CODES[2 * kind + 1], 0u8);
        self.level(&CODES[2 * kind], 0, step);
        for level in rest {
            if level == 0 {
                zeros = zeros.wrapping_add(1);
                continue;
            }
            while zeros >= 16 {
                self.symbol(codes, SIXTEEN_ZEROS);
                zeros -= 16;
            }
            self.level(codes, core::mem::take(&mut zeros), level);
        }
        if zeros > 0 || cut {
            self.symbol(codes, END_OF_BLOCK);
        }
    }

    /// Returns the length, unless there was too little room.
    #[inline(always)]
    pub(super) fn finish(mut self) -> Option<usize> {
        let filled = (self.bits << 7) | 0x7f;
        for index in 0..self.count.div_ceil(8) {
            self.len = put_byte(
                self.room,
                self.len,
                (filled >> (self.count - 1 - 8 * index)) as u8,
            );
        }
        (self.len <= self.room.len()).then_some(self.len)
    }

    #[inline(always)]
    fn level(&mut self, codes: &Codes, zeros: u8, level: i32) {
        let size = u32::BITS - level.unsigned_abs().leading_zeros();
        let (code, len) = codes[usize::from((zeros << 4) | size as u8)];
        // A negative level is sent as the complement of its magnitude.
        let own = level.wrapping_add(level >> 31) as u64 & ((1 << size) - 1);
        self.put((u64::from(code) << size) | own, u32::from(len) + size);
    }

    #[inline(always)]
    fn symbol(&mut self, codes: &Codes, symbol: u8) {
        let (code, len) = codes[usize::from(symbol)];
        self.put(code.into(), len.into());
    }

    #[inline(always)]
    fn put(&mut self, bits: u64, count: u32) {
        self.bits = self.bits.wrapping_shl(count) | bits;
        self.count = self.count.wrapping_add(count);
        if self.count < 32 {
            return;
        }
        self.count -= 32;
        let word = self.bits.wrapping_shr(self.count) as u32;
        let may_have_ff = word & !word.wrapping_add(0x0101_0101) & 0x8080_8080 != 0;
        match self.room.get_mut(self.len..self.len.wrapping_add(4)) {
            Some(room) if !may_have_ff => {
                room.copy_from_slice(&word.to_be_bytes());
                self.len = self.len.wrapping_add(4);
            }
            _ => {
                for byte in word.to_be_bytes() {
                    self.len = put_byte(self.room, self.len, byte);
                }
            }
        }
    }
}

/// Appends a byte, and returns the new length. A zero follows a byte that would start a marker.
fn put_byte(room: &mut [u8], len: usize, byte: u8) -> usize {
    for (place, byte) in room.iter_mut().skip(len).zip([byte, 0]) {
        *place = byte;
    }
    len + 1 + usize::from(byte == 0xff)
}
