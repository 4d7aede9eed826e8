//! The critical-band scale and the threshold in quiet.

/// Critical-band rate in Bark (Balazs et al. 2010, eq. 2).
///
/// The paper prints f²/7.5 where its source, Zwicker and Terhardt 1980, has (f/7.5)².
///
/// ```
/// assert!((unheard::hearing::bark(1000.0) - 8.511).abs() < 1e-3);
/// ```
pub fn bark(frequency_hz: f64) -> f64 {
    13.0 * (0.00076 * frequency_hz).atan() + 3.5 * (frequency_hz / 7500.0).powi(2).atan()
}

/// The width of the critical band around a frequency (Balazs et al. 2010, eq. 9).
pub fn critical_bandwidth_hz(frequency_hz: f64) -> f64 {
    25.0 + 75.0 * (1.0 + 1.4e-6 * frequency_hz * frequency_hz).powf(0.69)
}

/// The level of the faintest audible tone (Terhardt 1979).
pub fn threshold_in_quiet_db_spl(frequency_hz: f64) -> f64 {
    let khz = frequency_hz / 1000.0;
    3.64 * khz.powf(-0.8) - 6.5 * (-0.6 * (khz - 3.3).powi(2)).exp() + 0.001 * khz.powi(4)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bark_has_its_check_values() {
        for (frequency_hz, expected) in [(1000.0, 8.511), (4000.0, 17.259), (8000.0, 21.275)] {
            assert!((bark(frequency_hz) - expected).abs() < 5e-4);
        }
    }

    #[test]
    fn threshold_in_quiet_has_its_check_values() {
        for (frequency_hz, expected) in [(1000.0, 3.369), (4000.0, -3.388)] {
            assert!((threshold_in_quiet_db_spl(frequency_hz) - expected).abs() < 1e-3);
        }
    }
}
