//! Numbers and text in the bytes of a header. Nothing here reads past the end.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

impl Order {
    /// An unsigned number of up to eight bytes.
    pub fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }

    /// The number of `width` bytes at `offset`.
    pub fn at(self, bytes: &[u8], offset: usize, width: usize) -> Option<u64> {
        Some(self.number(bytes.get(offset..)?.get(..width)?))
    }

    /// Numbers, each with its width in bytes, back to back.
    pub fn pack(self, fields: &[(u64, usize)]) -> Vec<u8> {
        let mut bytes = Vec::new();
        for &(number, width) in fields {
            match self {
                Self::Little => bytes.extend(&number.to_le_bytes()[..width]),
                Self::Big => bytes.extend(&number.to_be_bytes()[8 - width..]),
            }
        }
        bytes
    }

    /// A chunk of WAV or AIFF, with its pad byte.
    pub fn chunk(self, id: &[u8; 4], body: &[u8]) -> Vec<u8> {
        [id, &self.pack(&[(body.len() as u64, 4)])[..], body, &[0][..body.len() % 2]].concat()
    }

    pub fn fields(self, bytes: &[u8]) -> Fields<'_> {
        Fields { order: self, rest: bytes }
    }
}

/// Takes one field after another.
pub(super) struct Fields<'a> {
    order: Order,
    pub rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub fn take(&mut self, count: u64) -> Option<&'a [u8]> {
        self.rest.split_off(..usize::try_from(count).ok()?)
    }

    pub fn id(&mut self) -> Option<[u8; 4]> {
        self.take(4)?.try_into().ok()
    }

    pub fn number(&mut self, width: u64) -> Option<u64> {
        Some(self.order.number(self.take(width)?))
    }

    /// Bytes that follow their count, which is `width` bytes wide.
    pub fn counted(&mut self, width: u64) -> Option<&'a [u8]> {
        let count = self.number(width)?;
        self.take(count)
    }

    /// Bytes up to a zero, which is passed.
    pub fn terminated(&mut self) -> Option<&'a [u8]> {
        let count = self.rest.iter().position(|&byte| byte == 0)?;
        Some(&self.take(count as u64 + 1)?[..count])
    }

    /// A number in seven bits a byte, the highest first, as MPEG-4 and CAF store sizes.
    pub fn variable(&mut self) -> Option<u64> {
        let count = self.rest.iter().take(9).position(|&byte| byte < 0x80)?;
        Some(septets(self.take(count as u64 + 1)?))
    }
}

/// A number from the low seven bits of each byte.
pub(super) fn septets(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |number, &byte| number << 7 | u64::from(byte & 0x7f))
}

/// Text up to a zero, in a field that names no encoding: UTF-8 if it can be, and else Latin-1.
pub(super) fn text(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    match str::from_utf8(bytes) {
        Ok(text) => text.to_owned(),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

/// A four-letter name as messages show it.
pub(super) fn quoted(id: &[u8]) -> String {
    format!("\"{}\"", id.escape_ascii())
}

pub(super) fn find(bytes: &[u8], sought: &[u8]) -> Option<usize> {
    bytes.windows(sought.len()).position(|window| window == sought)
}

pub(super) fn leading_zeros(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|&&byte| byte == 0).count()
}
