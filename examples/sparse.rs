//! A sparse analysis and resynthesis: how much of a sound its largest Audlet coefficients hold,
//! and which ones the masking rule keeps.
//!
//! `cargo run --release --example sparse [IN.wav [OUT.wav]]` takes the built-in piece without a
//! file. OUT.wav gets the sound of what the masking rule keeps.

mod audio;

use unheard::model::audlet;
use unheard::piece;
use unheard::transform::{Audlet, Mask};

fn main() -> std::process::ExitCode {
    audio::exit_with(run(&std::env::args().skip(1).collect::<Vec<_>>()))
}

fn run(paths: &[String]) -> audio::Result<()> {
    let (signal, rate_hz) = match paths {
        [] => (audio::mono(&piece::music(44_100.0)), 44_100),
        [input] | [input, _] => audio::read(input)?,
        _ => return Err("usage: sparse [IN.wav [OUT.wav]]".into()),
    };
    let bank = Audlet::default().bank(rate_hz.into(), signal.len())?;
    let coefficients = bank.analyse(&signal)?;
    let (filters, redundancy) = (bank.filters().len(), bank.redundancy());
    println!("{} samples, {filters} filters, redundancy {redundancy:.2}\n", signal.len());

    let mut sizes: Vec<f64> = coefficients.values().map(|value| value.norm_sqr()).collect();
    sizes.sort_unstable_by(|a, b| b.total_cmp(a));
    let resynthesise = |name: &str, mask: &Mask| -> audio::Result<Vec<f64>> {
        let mut kept = coefficients.clone();
        kept.apply_mask(mask)?;
        let sound = bank.synthesise(&kept)?;
        let percent =
            100.0 * mask.values().filter(|&&keep| keep).count() as f64 / sizes.len() as f64;
        let snr_db = audio::signal_to_error_db(&signal, &sound);
        println!("{name:<14}{percent:>6.1} % kept, SNR {snr_db:>5.1} dB");
        Ok(sound)
    };
    for percent in [100, 50, 20, 5, 1] {
        let least = sizes[(sizes.len() - 1) * percent / 100];
        resynthesise("the largest", &coefficients.map(|value| value.norm_sqr() >= least))?;
    }
    let sound =
        resynthesise("the unmasked", &audlet::mask(&bank, &coefficients, audlet::OFFSET_DB)?)?;

    if let [_, output] = paths {
        write(output, &sound, rate_hz).map_err(|error| format!("{output}: {error}"))?;
    }
    Ok(())
}

/// Never replaces a file.
fn write(path: &str, samples: &[f64], sample_rate: u32) -> hound::Result<()> {
    let sample_format = hound::SampleFormat::Float;
    let spec = hound::WavSpec { channels: 1, sample_rate, bits_per_sample: 32, sample_format };
    let file = std::io::BufWriter::new(std::fs::File::create_new(path)?);
    let mut writer = hound::WavWriter::new(file, spec)?;
    samples.iter().try_for_each(|&sample| writer.write_sample(sample as f32))?;
    writer.finalize()
}
