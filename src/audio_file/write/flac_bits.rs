//! Packs bits for FLAC, the highest first.

pub(super) struct Bits<'a> {
    bytes: &'a mut Vec<u8>,
    /// Its lowest `count` bits, fewer than 32, are still to be written.
    waiting: u64,
    count: u32,
}

impl<'a> Bits<'a> {
    pub fn new(bytes: &'a mut Vec<u8>) -> Self {
        Self { bytes, waiting: 0, count: 0 }
    }

    /// Adds a `value` that fits in `width` bits, at most 32.
    #[inline]
    pub fn put(&mut self, value: u32, width: u32) {
        self.waiting = self.waiting << width | u64::from(value);
        self.count += width;
        if self.count >= 32 {
            self.count -= 32;
            self.bytes.extend_from_slice(&((self.waiting >> self.count) as u32).to_be_bytes());
        }
    }

    /// Adds a number in two's complement, in 1 to 32 bits.
    pub fn put_signed(&mut self, value: i32, width: u32) {
        self.put(value as u32 & u32::MAX >> (32 - width), width);
    }

    /// Adds the high part of `value` in unary, then its `low_bits`, at most 30.
    #[inline]
    pub fn put_rice(&mut self, value: u32, low_bits: u32) {
        let mut zeros = value >> low_bits;
        while zeros + low_bits > 31 {
            let run = zeros.min(32);
            self.put(0, run);
            zeros -= run;
        }
        self.put(value & ((1 << low_bits) - 1) | 1 << low_bits, zeros + 1 + low_bits);
    }

    /// Fills the last byte with zeros.
    pub fn finish(self) {
        let last = ((self.waiting << (32 - self.count)) as u32).to_be_bytes();
        self.bytes.extend(&last[..self.count.div_ceil(8) as usize]);
    }
}
