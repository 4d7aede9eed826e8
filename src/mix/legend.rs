//! The words and colours that the command, its report and the Mix page share.

use std::ops::Range;

use super::findings::{Finding, STEP_DB};
use super::plot::{Cell, Plot};
use super::totals::Figures;

pub(crate) type Rgb = [u8; 3];

pub(crate) const BURIED: &str = "The share of a track that lies under the masking threshold of all \
    the others. Each band and moment counts by how loud it would be alone.";
pub(crate) const MARGIN: &str = "The track\u{2019}s median level over that threshold.";
/// The part of Buried that is no track's fault.
pub(crate) const TOO_QUIET: &str = "too quiet";
pub(crate) const TOO_QUIET_COLOUR: Rgb = [0x55, 0x5f, 0x70];
/// The frequencies that label a picture.
pub(crate) const MARKS_HZ: [f64; 7] = [100.0, 250.0, 500.0, 1000.0, 2000.0, 5000.0, 10_000.0];

/// A colour for a track that has none. None is the amber of "buried".
pub(crate) fn track_colour(index: usize) -> Rgb {
    const COLOURS: [u32; 12] = [
        0xe8718d, 0x4fc9b0, 0xa78bfa, 0xb5d45c, 0x5b9cf5, 0xe58ad8, 0x5fc46e, 0xd9c9a3, 0x58cfe6,
        0xd9675a, 0x8791e8, 0xc2d3e6,
    ];
    let [_, red, green, blue] = COLOURS[index % COLOURS.len()].to_be_bytes();
    let shade = [1.0, 0.72, 0.86, 0.6][index / COLOURS.len() % 4];
    [red, green, blue].map(|part| (f32::from(part) * shade) as u8)
}

/// Blue where clear and amber where buried, and darker as `brightness` falls from 1 to 0.
pub(crate) fn colour(buried: f32, brightness: f32) -> Rgb {
    const GROUND: [f32; 3] = [9.0, 12.0, 18.0];
    const CLEAR: [f32; 3] = [78.0, 160.0, 216.0];
    const AMBER: [f32; 3] = [255.0, 165.0, 61.0];
    // The blend of the two is grey, so it is passed quickly.
    let along = buried * buried * (3.0 - 2.0 * buried);
    std::array::from_fn(|part| {
        let full = CLEAR[part] + along * (AMBER[part] - CLEAR[part]);
        (GROUND[part] + brightness * (full - GROUND[part])) as u8
    })
}

/// A plot's colours, row after row from the top. Its loud parts are the brightest.
pub(crate) fn pixels(plot: &Plot) -> impl Iterator<Item = Rgb> {
    let [columns, rows] = plot.size();
    let cells = (0..rows).rev().flat_map(move |row| (0..columns).map(move |c| plot.cell(c, row)));
    let loudest = cells.clone().map(|cell| cell.weight).fold(1.0, f32::max);
    cells.map(move |Cell { weight, buried }| {
        colour(buried, (1.5 * weight / loudest).min(1.0).sqrt())
    })
}

/// The order of a list: leads first, then by Buried, and silent tracks last.
pub(crate) fn ranking(figures: &[Option<Figures>], leads: &[usize]) -> Vec<usize> {
    let buried = |track: usize| figures[track].as_ref().map_or(-1.0, |figures| figures.buried);
    let mut order: Vec<usize> = (0..figures.len()).collect();
    order.sort_by(|a, b| {
        leads.contains(b).cmp(&leads.contains(a)).then(buried(*b).total_cmp(&buried(*a)))
    });
    order
}

pub(crate) fn percent(share: f32) -> String {
    format!("{:.0} %", 100.0 * share)
}

/// A move of 3 dB often gains less than a point.
pub(crate) fn fine_percent(share: f32) -> String {
    format!("{:.1} %", 100.0 * share)
}

pub(crate) fn signed_db(level_db: f32) -> String {
    let tenths = (10.0 * level_db).round();
    if tenths == 0.0 { "0.0 dB".to_owned() } else { format!("{:+.1} dB", tenths / 10.0) }
}

/// As 1:12, or 1:01:12.
pub(crate) fn clock(time_s: f64) -> String {
    let (sign, seconds) = (if time_s <= -1.0 { "-" } else { "" }, time_s.abs() as u64);
    match (seconds / 3600, seconds / 60 % 60, seconds % 60) {
        (0, minutes, seconds) => format!("{sign}{minutes}:{seconds:02}"),
        (hours, minutes, seconds) => format!("{sign}{hours}:{minutes:02}:{seconds:02}"),
    }
}

/// At most `most` round times within a span.
pub(crate) fn time_marks(span_s: &Range<f64>, most: usize) -> impl Iterator<Item = f64> + use<> {
    let least_s = (span_s.end - span_s.start) / most.max(1) as f64;
    let steps_s = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1800.0];
    let step_s = steps_s.into_iter().find(|&step_s| step_s >= least_s);
    let step_s = step_s.unwrap_or((least_s / 3600.0).ceil() * 3600.0);
    // A mark at the very end would have no room for its figure.
    let end_s = span_s.end - 0.4 * least_s;
    let counts = (span_s.start / step_s).ceil() as i64..(end_s / step_s).ceil() as i64;
    counts.map(move |count| count as f64 * step_s)
}

/// As 250 or 2k.
pub(crate) fn frequency_mark(frequency_hz: f64) -> String {
    if frequency_hz < 1000.0 {
        format!("{frequency_hz}")
    } else {
        format!("{}k", frequency_hz / 1e3)
    }
}

/// As "400 to 900 Hz, worst at 1:12".
pub(crate) fn place(finding: &Finding) -> String {
    let Range { start, end } = finding.range_hz();
    let [from, to] = [start, end].map(|hz| {
        let step = 10f64.powf(hz.log10().floor() - 1.0);
        (hz / step).round() * step
    });
    let range = match (from < 1000.0, to < 1000.0) {
        (_, true) => format!("{from} to {to} Hz"),
        (true, false) => format!("{from} Hz to {} kHz", to / 1000.0),
        (false, false) => format!("{} to {} kHz", from / 1000.0, to / 1000.0),
    };
    format!("{range}, worst at {}", clock(finding.worst_at_s))
}

/// As "Pad buries Vocal: 18 %, 400 to 900 Hz, worst at 1:12".
pub(crate) fn sentence(finding: &Finding, masker: &str, track: &str) -> String {
    format!("{masker} buries {track}: {}, {}", percent(finding.blame), place(finding))
}

/// The three largest parts of a track's Buried, as "Pad (18 %), Bass (4 %)".
pub(crate) fn blame<'a>(figures: &Figures, name: impl Fn(usize) -> &'a str) -> String {
    let maskers = figures.maskers().into_iter();
    let mut parts: Vec<_> = maskers.map(|(masker, blame)| (name(masker), blame)).collect();
    let quiet = figures.too_quiet();
    parts.insert(parts.partition_point(|&(_, blame)| blame >= quiet), (TOO_QUIET, quiet));
    let parts = parts.into_iter().take(3).filter(|&(_, blame)| blame > 0.005);
    parts.map(|(name, blame)| format!("{name} ({})", percent(blame))).collect::<Vec<_>>().join(", ")
}

/// What stands in place of the findings when there are none.
pub(crate) fn no_findings(has_leads: bool) -> &'static str {
    if has_leads { "No track buries another, leads aside." } else { "No track buries another." }
}

/// What the cut and the raise would gain.
pub(crate) fn advice(finding: &Finding, masker: &str, track: &str) -> String {
    format!(
        "{track} is {} buried: {} with {masker} cut by {STEP_DB} dB there, {} with {track} raised \
         by {STEP_DB} dB.",
        fine_percent(finding.buried),
        fine_percent(finding.buried_after_cut),
        fine_percent(finding.buried_after_raise)
    )
}

/// With no lead named, the track that most findings blame may well be one.
pub(crate) fn likely_lead(findings: &[Finding], has_leads: bool) -> Option<usize> {
    let count = |masker: usize| findings.iter().filter(|it| it.masker == masker).count();
    findings.iter().map(|it| it.masker).find(|&masker| !has_leads && count(masker) >= 3)
}
