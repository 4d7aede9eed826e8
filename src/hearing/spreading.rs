//! How a masker's effect falls off along the Bark scale.

/// The spreading function of Balazs et al. 2010: a triangle in dB with a rounded peak.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spreading {
    /// The slope towards lower frequencies, as a positive number.
    pub lower_db_per_bark: f32,
    /// The slope towards higher frequencies, as a positive number.
    pub upper_db_per_bark: f32,
    /// The roundness of the peak; 0 is a sharp triangle.
    pub damping: f32,
}

impl Spreading {
    /// The values of the paper's listening test.
    pub const PAPER: Self = Self { lower_db_per_bark: 27.0, upper_db_per_bark: 24.0, damping: 0.3 };

    /// The gain at `distance_bark` above the masker, which is 0 dB at the masker (eq. 4 and 6).
    ///
    /// The paper's step 3 mirrors the function. We let the shallower slope face upward in
    /// frequency, as it does in hearing.
    ///
    /// ```
    /// use unheard::hearing::Spreading;
    /// assert!((Spreading::PAPER.gain_db(1.0) + 14.31).abs() < 0.01);
    /// ```
    pub fn gain_db(&self, distance_bark: f64) -> f64 {
        let shape = self.hyperbola();
        let x = distance_bark + shape.shift_bark;
        shape.tilt * x - shape.steepness * (shape.damping + x * x).sqrt() + shape.lift_db
    }

    pub(crate) fn hyperbola(&self) -> Hyperbola {
        let [lower, upper, damping] =
            [self.lower_db_per_bark, self.upper_db_per_bark, self.damping].map(f64::from);
        let tilt = (lower - upper) / 2.0;
        Hyperbola {
            tilt,
            steepness: (lower + upper) / 2.0,
            damping,
            shift_bark: (damping / (lower * upper)).sqrt() * tilt,
            lift_db: (damping * lower * upper).sqrt(),
        }
    }
}

/// The constants of eq. 4, and the shift and lift of eq. 6 that put its peak at the origin.
pub(crate) struct Hyperbola {
    pub tilt: f64,
    pub steepness: f64,
    pub damping: f64,
    pub shift_bark: f64,
    pub lift_db: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn has_its_check_values() {
        for (distance_bark, expected_db) in
            [(-2.0, -41.09), (-1.0, -15.86), (0.0, 0.0), (1.0, -14.31), (2.0, -36.68)]
        {
            assert!((Spreading::PAPER.gain_db(distance_bark) - expected_db).abs() < 0.005);
        }
    }
}
