//! The bytes of a track's file: a header, then a ring of records. All numbers are little-endian,
//! and each part ends with its CRC-32, since a reader may catch the writer halfway.
//!
//! A change of this layout needs a new folder.

use std::sync::LazyLock;

use super::settings::{MAX_NAME_CHARS, Role, Settings};
use crate::decibels::{power_db, power_ratio};
use crate::mix::{BANDS, Powers};

pub(super) const HEADER_BYTES: usize = 512;
pub(super) const RECORD_BYTES: usize = 3 * 8 + 2 * BANDS + 4;
pub(super) const RING_RECORDS: u64 = 16_384;
pub(super) const MAX_FILE_BYTES: u64 = HEADER_BYTES as u64 + RING_RECORDS * RECORD_BYTES as u64;

const MAGIC: [u8; 8] = *b"UNHDLNK1";
const NAME_BYTES: usize = 4 * MAX_NAME_CHARS;
/// The level of step 0, which itself stands for silence. Step 255 is 107.5 dB SPL.
const LOWEST_DB_SPL: f32 = -20.0;
const STEP_DB: f32 = 0.5;
/// About 700 years. A frame beyond it is no place in a song.
const MAX_FRAME: i64 = 1 << 40;

/// A frame's [`Powers`] in steps of half a decibel.
pub(super) type Levels = [[u8; BANDS]; 2];

pub(super) const SILENT: Levels = [[0; BANDS]; 2];

pub(super) fn levels(powers: &Powers) -> Levels {
    let mut levels = SILENT;
    for (level, &power) in levels.as_flattened_mut().iter_mut().zip(powers.as_flattened()) {
        // The exponent and the top of the mantissa pick the step from a table, with no logarithm.
        let key = (power.to_bits() >> KEY_SHIFT).saturating_sub(FIRST_KEY) as usize;
        *level = STEPS[key.min(STEPS.len() - 1)];
    }
    levels
}

const KEY_SHIFT: u32 = 17;
/// That of 2^-7, which is under the lowest level.
const FIRST_KEY: u32 = (127 - 7) << (23 - KEY_SHIFT);

static STEPS: LazyLock<[u8; 44 << (23 - KEY_SHIFT)]> = LazyLock::new(|| {
    std::array::from_fn(|key| {
        let middle = f32::from_bits((FIRST_KEY + key as u32) << KEY_SHIFT | 1 << (KEY_SHIFT - 1));
        ((power_db(middle) - LOWEST_DB_SPL) / STEP_DB).round() as u8
    })
});

/// The powers of `levels`, with a gain for each channel.
pub(super) fn powers(levels: &Levels, gains: [f32; 2]) -> Powers {
    static POWERS: LazyLock<[f32; 256]> = LazyLock::new(|| {
        let power = |step: usize| power_ratio(LOWEST_DB_SPL + STEP_DB * step as f32);
        std::array::from_fn(|step| if step == 0 { 0.0 } else { power(step) })
    });
    let table = &*POWERS;
    [0, 1].map(|side| levels[side].map(|level| gains[side] * table[usize::from(level)]))
}

/// Who a track is.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Identity {
    /// With the host's name for the track, if the user gave none.
    pub settings: Settings,
    pub colour: Option<[u8; 3]>,
}

pub(super) struct Header {
    pub identity: Identity,
    /// The records written so far.
    pub count: u64,
}

impl Header {
    pub fn to_bytes(&self) -> [u8; HEADER_BYTES] {
        let Identity { settings, colour } = &self.identity;
        let name = |name: &str| {
            let mut bytes = name.as_bytes().to_vec();
            bytes.resize(NAME_BYTES, 0);
            bytes
        };
        sealed(&[
            &MAGIC,
            &self.count.to_le_bytes(),
            &settings.trim_db.to_le_bytes(),
            &[settings.role as u8, settings.lead.into(), colour.is_some().into()],
            &colour.unwrap_or_default(),
            &name(&settings.name),
            &name(&settings.mix_name),
        ])
    }

    pub fn from_bytes(bytes: &[u8; HEADER_BYTES]) -> Option<Self> {
        let rest = &mut unsealed(bytes)?.strip_prefix(&MAGIC)?;
        let (count, trim_db) = (u64::from_le_bytes(take(rest)?), f32::from_le_bytes(take(rest)?));
        let ([role, lead, coloured], colour) = (take(rest)?, take(rest)?);
        let mut name =
            || take::<NAME_BYTES>(rest).map(|b| String::from_utf8_lossy(&b).into_owned());
        let (name, mix_name) = (name()?, name()?);
        let role = *Role::ALL.get(usize::from(role))?;
        let settings = Settings { linked: true, mix_name, name, lead: lead != 0, trim_db, role };
        // Clamping also drops the zeros that pad the names.
        let identity =
            Identity { settings: settings.clamped(), colour: (coloured != 0).then_some(colour) };
        Some(Self { identity, count })
    }
}

/// One frame of one track.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub sequence: u64,
    /// Its place in the song.
    pub frame: i64,
    /// When it was written, by the wall clock.
    pub written_ms: u64,
    pub levels: Levels,
}

impl Record {
    /// Where the record with this sequence number lies in the file.
    pub fn offset(sequence: u64) -> u64 {
        HEADER_BYTES as u64 + sequence % RING_RECORDS * RECORD_BYTES as u64
    }

    pub fn to_bytes(self) -> [u8; RECORD_BYTES] {
        sealed(&[
            &self.sequence.to_le_bytes(),
            &self.frame.to_le_bytes(),
            &self.written_ms.to_le_bytes(),
            self.levels.as_flattened(),
        ])
    }

    pub fn from_bytes(bytes: &[u8; RECORD_BYTES]) -> Option<Self> {
        let rest = &mut unsealed(bytes)?;
        let record = Self {
            sequence: u64::from_le_bytes(take(rest)?),
            frame: i64::from_le_bytes(take(rest)?),
            written_ms: u64::from_le_bytes(take(rest)?),
            levels: [take(rest)?, take(rest)?],
        };
        (-MAX_FRAME..MAX_FRAME).contains(&record.frame).then_some(record)
    }
}

fn sealed<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let (mut bytes, mut at) = ([0; N], 0);
    for part in parts {
        bytes[at..][..part.len()].copy_from_slice(part);
        at += part.len();
    }
    let (body, sum) = bytes.split_at_mut(N - 4);
    sum.copy_from_slice(&crc32fast::hash(body).to_le_bytes());
    bytes
}

fn unsealed(bytes: &[u8]) -> Option<&[u8]> {
    let (body, sum) = bytes.split_last_chunk()?;
    (crc32fast::hash(body) == u32::from_le_bytes(*sum)).then_some(body)
}

fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
    let first;
    (first, *rest) = rest.split_first_chunk()?;
    Some(*first)
}
