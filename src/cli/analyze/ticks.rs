//! Where the marks of an axis go, and what they say.

use std::ops::Range;

use crate::hearing::bark;

const MAX_TIME_TICKS: f64 = 14.0;
const TIME_STEPS_S: [f64; 22] = [
    0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0,
    120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0,
];

pub(super) struct Tick {
    /// From 0 to 1 along the axis.
    pub position: f64,
    pub label: String,
}

fn position(range: &Range<f64>, value: f64) -> f64 {
    (value - range.start) / (range.end - range.start)
}

pub(super) fn frequency_position(barks: &Range<f64>, frequency_hz: f64) -> f64 {
    position(barks, bark(frequency_hz))
}

pub(super) fn frequencies(barks: &Range<f64>) -> Vec<Tick> {
    let tick = |hz: f64| Tick {
        position: frequency_position(barks, hz),
        label: if hz < 1000.0 { format!("{hz} Hz") } else { format!("{} kHz", hz / 1000.0) },
    };
    let mut ticks = Vec::from([200.0, 500.0, 1000.0, 2000.0, 4000.0, 8000.0, 16000.0].map(tick));
    ticks.retain(|tick| (0.0..=1.0).contains(&tick.position));
    ticks
}

/// The marks of a time axis, and their unit.
pub(super) fn times(range_s: &Range<f64>) -> (Vec<Tick>, &'static str) {
    let least_s = (range_s.end - range_s.start) / MAX_TIME_TICKS;
    let hours_s = (least_s / 3600.0).ceil() * 3600.0;
    let step_s = TIME_STEPS_S.into_iter().find(|&step| step >= least_s).unwrap_or(hours_s);
    let decimals = (-step_s.log10() - 1e-9).ceil().max(0.0) as usize;
    let in_minutes = range_s.end > 60.0;
    let label = |time_s: f64| {
        if !in_minutes {
            return format!("{time_s:.decimals$}");
        }
        let minutes = (time_s / 60.0 + 1e-9).floor();
        let width = if decimals == 0 { 2 } else { 3 + decimals };
        format!("{minutes}:{:0width$.decimals$}", (time_s - 60.0 * minutes).abs())
    };
    let steps =
        (range_s.start / step_s - 1e-6).ceil() as u64..=(range_s.end / step_s + 1e-6) as u64;
    let ticks = steps.map(|count| count as f64 * step_s).map(|time_s| Tick {
        position: position(range_s, time_s).clamp(0.0, 1.0),
        label: label(time_s),
    });
    (ticks.collect(), if in_minutes { "minutes:seconds" } else { "seconds" })
}

#[cfg(test)]
mod tests {
    #[test]
    fn time_labels_are_round_at_every_scale() {
        for (range_s, first, second, last) in [
            (0.0..8.0, "0", "1", "8"),
            (0.3..0.4, "0.30", "0.31", "0.40"),
            (59.5..61.5, "0:59.6", "0:59.8", "1:01.4"),
            (0.0..3600.0, "0:00", "5:00", "60:00"),
        ] {
            let labels: Vec<String> =
                super::times(&range_s).0.into_iter().map(|t| t.label).collect();
            assert_eq!([&labels[0], &labels[1], &labels[labels.len() - 1]], [first, second, last]);
        }
    }
}
