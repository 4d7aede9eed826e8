//! What an AAC stream holds: its AudioSpecificConfig (ISO/IEC 14496-3, section 1.6.2.1).

use anyhow::{Context, Result};
use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};

use super::source::unreadable;

/// By their index (table 1.18).
const RATES_HZ: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8000,
    7350,
];
const LOW_COMPLEXITY: u32 = 2;
/// A mark, the type of spectral band replication, and that it is present: 17 bits.
const REPLICATION: u32 = 0x2b7 << 6 | 5 << 1 | 1;
const LFE_ELEMENT: u32 = 3;

// Speakers, as bits of a channel mask.
const FRONT: u32 = 0x3;
const CENTRE: u32 = 0x4;
const LFE: u32 = 0x8;
const BACK: u32 = 0x30;
const INNER_FRONT: u32 = 0xc0;
const BACK_CENTRE: u32 = 0x100;
const SIDE: u32 = 0x600;

/// One channel or a pair, as a packet holds it.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub speakers: u32,
    /// The element's kind and tag. Without them, its place in the packet tells which it is.
    pub header: Option<u32>,
}

/// The sample rate and the elements. The container's rate is double the stream's for HE-AAC.
pub(super) fn read(config: &[u8], stated_rate_hz: u32) -> Result<(u32, Vec<Slot>)> {
    let mut reader = BitReaderLtr::new(config);
    let mut bits = |count| reader.read_bits_leq32(count).context("its AAC header is damaged");
    let (profile, rate_index, configuration, flags) = (bits(5)?, bits(4)?, bits(4)?, bits(3)?);
    let rate_hz = RATES_HZ.get(rate_index as usize).copied().unwrap_or(0);
    let replicates = configuration > 0 && bits(17).is_ok_and(|all| all == REPLICATION);
    if matches!(profile, 5 | 29) || replicates || stated_rate_hz == 2 * rate_hz {
        return unreadable("HE-AAC audio");
    } else if profile != LOW_COMPLEXITY || flags != 0 || rate_hz == 0 {
        return unreadable("AAC audio of another profile than LC");
    }
    let slots = if configuration == 0 { read_program(bits)? } else { standard(configuration) };
    let add = |all: u32, slot: &Slot| (all & slot.speakers == 0).then_some(all | slot.speakers);
    match slots.iter().try_fold(0, add) {
        Some(1..) => Ok((rate_hz, slots)),
        _ => unreadable("AAC audio with an unusual speaker layout"),
    }
}

/// Table 1.19.
fn standard(configuration: u32) -> Vec<Slot> {
    let speakers: &[u32] = match configuration {
        1 => &[CENTRE],
        2 => &[FRONT],
        3 => &[CENTRE, FRONT],
        4 => &[CENTRE, FRONT, BACK_CENTRE],
        5 => &[CENTRE, FRONT, BACK],
        6 => &[CENTRE, FRONT, BACK, LFE],
        // Encoders mean common 7.1 by 7, though the standard has five speakers in front.
        7 | 12 => &[CENTRE, FRONT, SIDE, BACK, LFE],
        11 => &[CENTRE, FRONT, SIDE, BACK_CENTRE, LFE],
        _ => &[],
    };
    speakers.iter().map(|&speakers| Slot { speakers, header: None }).collect()
}

/// A program configuration (table 4.2), which FFmpeg writes for quad and for 5.1 with side speakers.
fn read_program(mut bits: impl FnMut(u32) -> Result<u32>) -> Result<Vec<Slot>> {
    let (_, counts, lfe_count, _) = (bits(10)?, [bits(4)?, bits(4)?, bits(4)?], bits(2)?, bits(7)?);
    for mixdown_bits in [4, 4, 3] {
        let is_present = bits(1)?;
        bits(is_present * mixdown_bits)?;
    }
    let mut slots: Vec<Slot> = Vec::new();
    // FFmpeg lists the LFE as a single channel at the side.
    let places = [[CENTRE, FRONT], [LFE, SIDE], [BACK_CENTRE, BACK]];
    for (count, single_or_pair) in counts.into_iter().zip(places) {
        for _ in 0..count {
            let header = bits(5)?;
            let speakers = single_or_pair[header as usize >> 4];
            // Pairs are listed from the front's centre toward the back.
            if let Some(earlier) = slots.iter_mut().find(|slot| slot.speakers == speakers) {
                earlier.speakers = match speakers {
                    FRONT => INNER_FRONT,
                    BACK => SIDE,
                    same => same,
                };
            }
            slots.push(Slot { speakers, header: Some(header) });
        }
    }
    for _ in 0..lfe_count {
        slots.push(Slot { speakers: LFE, header: Some(LFE_ELEMENT << 4 | bits(4)?) });
    }
    Ok(slots)
}
