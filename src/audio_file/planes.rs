//! Between a file's interleaved samples and the engine's one buffer for each channel.

/// Replaces each plane by its channel of `samples`.
pub(crate) fn split(samples: &[f64], planes: &mut [Vec<f32>]) {
    let channels = planes.len();
    for (channel, plane) in planes.iter_mut().enumerate() {
        plane.clear();
        plane.extend(samples.chunks_exact(channels).map(|frame| frame[channel] as f32));
    }
}

/// Interleaves the planes from frame `skip` on. The engine works in 32-bit floats, which cannot
/// hold 32-bit integers or doubles, so a sample that it left alone is taken from the `input`.
pub(crate) fn join(planes: &[Vec<f32>], skip: usize, input: &[f64], output: &mut Vec<f64>) {
    output.clear();
    output.extend_from_slice(input);
    for (channel, plane) in planes.iter().enumerate() {
        for (frame, &sample) in output.chunks_exact_mut(planes.len()).zip(&plane[skip..]) {
            if frame[channel] as f32 != sample {
                frame[channel] = sample.into();
            }
        }
    }
}
