//! Coefficients, threshold and symbol in NumPy's .npy format, version 1.0, written as they come.

use anyhow::Result;

use crate::cli::pending::Pending;
use crate::observer::Frame;

/// The format wants a multiple of 64, and this holds any shape.
const HEADER_BYTES: usize = 128;

struct Array {
    file: Pending,
    /// NumPy's name for the type of an element.
    kind: &'static str,
    /// Not yet written.
    bytes: Vec<u8>,
}

impl Array {
    fn new(file: Pending, kind: &'static str) -> Self {
        Self { file, kind, bytes: vec![0; HEADER_BYTES] }
    }

    fn flush(&mut self) -> Result<()> {
        self.file.append(self.bytes.drain(..).as_slice())
    }

    fn finish(mut self, shape: &[usize]) -> Result<Pending> {
        self.flush()?;
        let shape: String = shape.iter().map(|size| format!("{size},")).collect();
        let fields =
            format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape})}}", self.kind);
        let text = format!("{fields:width$}\n", width = HEADER_BYTES - 11);
        let length = (text.len() as u16).to_le_bytes();
        self.file.rewrite_header(&[b"\x93NUMPY\x01\0", &length[..], text.as_bytes()].concat())?;
        Ok(self.file)
    }
}

pub(super) struct Arrays {
    coefficients: Array,
    threshold: Array,
    symbol: Array,
    times: Array,
    frequencies: Array,
    /// Frames, channels and rows.
    shape: [usize; 3],
}

impl Arrays {
    pub fn new(create: impl Fn(&str) -> Result<Pending>) -> Result<Self> {
        Ok(Self {
            coefficients: Array::new(create("coefficients.npy")?, "<c8"),
            threshold: Array::new(create("threshold.npy")?, "<f4"),
            symbol: Array::new(create("symbol.npy")?, "|u1"),
            times: Array::new(create("times_s.npy")?, "<f8"),
            frequencies: Array::new(create("frequencies_hz.npy")?, "<f4"),
            shape: [0; 3],
        })
    }

    /// Adds a frame, scaled so that a full-scale sine has a power of 1 in every model.
    pub fn add(&mut self, frame: &Frame, time_s: f64) {
        if self.shape[0] == 0 {
            self.frequencies.bytes.extend(frame.centres_hz.iter().flat_map(|hz| hz.to_le_bytes()));
        }
        let rows = frame.centres_hz.len();
        self.shape = [self.shape[0] + 1, frame.planes.len(), rows];
        self.times.bytes.extend(time_s.to_le_bytes());
        let scale = frame.full_scale_power.recip();
        for plane in frame.planes {
            let parts = plane.coefficients[..rows].iter().flat_map(|c| [c.re, c.im]);
            self.coefficients.bytes.extend(parts.flat_map(|x| (x * scale.sqrt()).to_le_bytes()));
            // Digital silence is not judged, so its threshold is not set.
            let threshold =
                plane.threshold.iter().map(|x| if plane.silent { 0.0 } else { x * scale });
            self.threshold.bytes.extend(threshold.flat_map(f32::to_le_bytes));
            self.symbol.bytes.extend(plane.removed.iter().map(|&removed| u8::from(removed < 0.5)));
        }
    }

    /// Writes what has been added; an observer cannot, since it cannot fail.
    pub fn flush(&mut self) -> Result<()> {
        [&mut self.coefficients, &mut self.threshold, &mut self.symbol, &mut self.times]
            .into_iter()
            .try_for_each(Array::flush)
    }

    pub fn finish(self) -> Result<[Pending; 5]> {
        Ok([
            self.coefficients.finish(&self.shape)?,
            self.threshold.finish(&self.shape)?,
            self.symbol.finish(&self.shape)?,
            self.times.finish(&self.shape[..1])?,
            self.frequencies.finish(&self.shape[2..])?,
        ])
    }
}
