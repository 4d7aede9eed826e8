//! Decodes frames of 32-bit FLAC (RFC 9639, section 9).
//!
//! Their side channel has 33 bits, which Symphonia's 32-bit arithmetic cannot hold. It still finds
//! the frames and checks their CRCs.

use anyhow::{Context, Result, bail, ensure};
use symphonia::core::io::{BitReaderLtr, ReadBitsLtr};

const LEFT_SIDE: u8 = 8;
const SIDE_RIGHT: u8 = 9;
const MID_SIDE: u8 = 10;

/// The predictors of section 9.2.5, newest sample first.
const FIXED: [&[i64]; 5] = [&[], &[1], &[2, -1], &[3, -3, 1], &[4, -6, 4, -1]];

/// Replaces `samples` by the `length` interleaved frames that `frame` codes.
pub(super) fn decode(
    frame: &[u8],
    length: usize,
    channels: usize,
    samples: &mut Vec<f64>,
) -> Result<()> {
    let &[_, _, sizes, layout, number, ..] = frame else { bail!("a frame is too short") };
    let length_bytes = match sizes >> 4 {
        6 => 1,
        7 => 2,
        _ => 0,
    };
    let rate_bytes = match sizes & 0xf {
        12 => 1,
        13 | 14 => 2,
        _ => 0,
    };
    let header_bytes = 5 + number.leading_ones().max(1) as usize + length_bytes + rate_bytes;
    let mut bits = BitReaderLtr::new(frame.get(header_bytes..).context("a frame is too short")?);

    let assignment = layout >> 4;
    let mut planes = Vec::with_capacity(channels);
    for channel in 0..channels {
        let is_side = matches!((assignment, channel), (LEFT_SIDE | MID_SIDE, 1) | (SIDE_RIGHT, 0));
        planes.push(subframe(&mut bits, 32 + u32::from(is_side), length)?);
    }
    if let [first, second] = planes.as_mut_slice() {
        for (a, b) in first.iter_mut().zip(second) {
            (*a, *b) = match assignment {
                LEFT_SIDE => (*a, a.wrapping_sub(*b)),
                SIDE_RIGHT => (a.wrapping_add(*b), *b),
                MID_SIDE => {
                    let sum = *a << 1 | *b & 1;
                    (sum.wrapping_add(*b) >> 1, sum.wrapping_sub(*b) >> 1)
                }
                _ => (*a, *b),
            };
        }
    }
    samples.clear();
    for at in 0..length {
        samples.extend(planes.iter().map(|plane| plane[at] as f64 / 2_f64.powi(31)));
    }
    Ok(())
}

fn signed(bits: &mut BitReaderLtr, width: u32) -> Result<i64> {
    Ok(if width == 0 { 0 } else { bits.read_bits_leq64_signed(width)? })
}

fn run(bits: &mut BitReaderLtr, width: u32, count: usize) -> Result<Vec<i64>> {
    (0..count).map(|_| signed(bits, width)).collect()
}

fn subframe(bits: &mut BitReaderLtr, width: u32, length: usize) -> Result<Vec<i64>> {
    let kind = bits.read_bits_leq32(7)? as usize;
    let wasted = if bits.read_bool()? { bits.read_unary_zeros()? + 1 } else { 0 };
    let width = width.checked_sub(wasted).context("a subframe has no bits")?;
    let mut samples = match kind {
        0 => vec![signed(bits, width)?; length],
        1 => run(bits, width, length)?,
        8..=12 => {
            let warm_up = run(bits, width, kind - 8)?;
            predict(bits, warm_up, FIXED[kind - 8], 0, length)?
        }
        32..=63 => {
            let warm_up = run(bits, width, kind - 31)?;
            let (precision, shift) = (bits.read_bits_leq32(4)? + 1, bits.read_bits_leq32(5)?);
            let coefficients = run(bits, precision, kind - 31)?;
            predict(bits, warm_up, &coefficients, shift, length)?
        }
        _ => bail!("a subframe has a reserved type"),
    };
    samples.iter_mut().for_each(|sample| *sample <<= wasted);
    Ok(samples)
}

/// Continues `samples` by the prediction plus the Rice-coded residual (section 9.2.7).
fn predict(
    bits: &mut BitReaderLtr,
    mut samples: Vec<i64>,
    coefficients: &[i64],
    shift: u32,
    length: usize,
) -> Result<Vec<i64>> {
    let parameter_bits = 4 + bits.read_bits_leq32(2)?;
    let partitions = 1 << bits.read_bits_leq32(4)?;
    for partition in 1..=partitions {
        let parameter = bits.read_bits_leq32(parameter_bits)?;
        let is_escaped = parameter == (1 << parameter_bits) - 1;
        let raw_width = if is_escaped { Some(bits.read_bits_leq32(5)?) } else { None };
        while samples.len() < length / partitions * partition {
            let residual = match raw_width {
                Some(width) => signed(bits, width)?,
                None => {
                    let high = u64::from(bits.read_unary_zeros()?);
                    let folded = high << parameter | bits.read_bits_leq64(parameter)?;
                    (folded >> 1) as i64 ^ -((folded & 1) as i64)
                }
            };
            let terms = coefficients.iter().zip(samples.iter().rev());
            let sum = terms.fold(0_i64, |sum, (c, s)| sum.wrapping_add(c.wrapping_mul(*s)));
            samples.push(residual.wrapping_add(sum >> shift));
        }
    }
    ensure!(samples.len() == length, "a subframe has the wrong length");
    Ok(samples)
}
