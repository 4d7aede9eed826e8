//! `unheard analyze` and `unheard demo`.

use unheard::engine::{Kind, Setting};

use crate::support::{Desk, RATE_HZ, sine};

/// The shape and the data of a .npy file whose elements are of `kind`.
fn npy(desk: &Desk, name: &str, kind: &str) -> (Vec<usize>, Vec<u8>) {
    let bytes = desk.read(&format!("{name}.npy"));
    assert!(bytes.starts_with(b"\x93NUMPY\x01\0"));
    let (header, data) = bytes.split_at(10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]])));
    let header = str::from_utf8(&header[10..]).unwrap();
    assert!(header.contains(&format!("'descr': '{kind}'")) && header.ends_with('\n'));
    let sizes = header.split(['(', ')']).nth(1).unwrap().split_terminator(',');
    let shape: Vec<usize> = sizes.map(|size| size.parse().unwrap()).collect();
    assert_eq!(data.len(), shape.iter().product::<usize>() * kind[2..].parse::<usize>().unwrap());
    (shape, data.to_vec())
}

fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

fn csv(desk: &Desk, name: &str) -> (Vec<String>, Vec<Vec<f64>>) {
    let text = String::from_utf8(desk.read(name)).unwrap();
    let mut lines = text.lines().map(|line| line.split(','));
    let head = lines.next().unwrap().map(str::to_owned).collect();
    (head, lines.map(|cells| cells.map(|cell| cell.parse().unwrap()).collect()).collect())
}

/// How many pixels have the colour that marks what is removed.
fn marked_pixels(desk: &Desk, name: &str) -> usize {
    let mut reader = png::Decoder::new(std::io::Cursor::new(desk.read(name))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut pixels).unwrap();
    pixels.chunks(3).filter(|pixel| *pixel == [0xff, 0xa5, 0x3d]).count()
}

#[test]
fn the_arrays_agree_with_each_other_and_with_the_figures() {
    let desk = Desk::new();
    let json = desk.run("analyze in.wav --npy --json").clean().json();
    let processed = desk.run("process in.wav out.wav --json").clean().json();
    assert_eq!(json["removed_share"], processed["removed_share"]);

    let (shape, symbol) = npy(&desk, "in-analysis/symbol", "|u1");
    assert_eq!(shape[1..], [2, 129]);
    let coefficients = floats(&npy(&desk, "in-analysis/coefficients", "<c8").1);
    let threshold = floats(&npy(&desk, "in-analysis/threshold", "<f4").1);
    for ((c, threshold), &kept) in coefficients.chunks(2).zip(threshold).zip(&symbol) {
        let power = c[0] * c[0] + c[1] * c[1];
        assert!(if kept == 1 { power >= threshold * 0.9999 } else { power < threshold * 1.0001 });
    }
    let removed = symbol.iter().filter(|&&kept| kept == 0).count() as f64 / symbol.len() as f64;
    assert!((removed - json["removed_share"].as_f64().unwrap()).abs() < 0.005);

    // From 920 to 1080 Hz lie the bins 15 to 17.
    let band = symbol.chunks(129).flat_map(|rows| &rows[15..18]).filter(|&&kept| kept == 0);
    let share = band.count() as f64 / (shape[0] * 2 * 3) as f64;
    let row = &csv(&desk, "in-analysis/bands.csv").1[8];
    assert!(row[..3] == [9.0, 920.0, 1080.0] && (row[3] - share).abs() < 0.005);
}

#[test]
fn every_model_finds_a_tone_at_its_time_and_frequency() {
    let desk = Desk::new();
    let mut burst = sine(1000.0, RATE_HZ, 24_000);
    burst[..12_000].fill(0.0);
    burst[16_000..].fill(0.0);
    desk.write_floats("burst.wav", RATE_HZ, &[burst]);
    let Kind::Choice { ids, .. } = Setting::Model.kind() else { unreachable!() };
    for id in ids {
        desk.run(&format!(
            "analyze burst.wav --npy --start 0.5 --duration 0.75 --out-dir . --model {id}"
        ))
        .clean();
        let (shape, data) = npy(&desk, "coefficients", "<c8");
        let powers: Vec<f64> =
            floats(&data).chunks(2).map(|c| f64::from(c[0].hypot(c[1])).powi(2)).collect();
        let frequencies_hz = floats(&npy(&desk, "frequencies_hz", "<f4").1);
        let times = npy(&desk, "times_s", "<f8").1;
        let time_s = |at: usize| f64::from_le_bytes(times.as_chunks().0[at / shape[2]]);
        let mean = |of: &dyn Fn(usize) -> f64| {
            powers.iter().enumerate().map(|(at, p)| p * of(at)).sum::<f64>()
                / powers.iter().sum::<f64>()
        };
        assert!((mean(&time_s) - 0.875).abs() < 0.01, "{id}");
        assert!((mean(&|at| frequencies_hz[at % shape[2]].into()) - 1000.0).abs() < 30.0, "{id}");
        let peak = powers.iter().copied().fold(0.0, f64::max);
        assert!((0.15..0.35).contains(&peak), "{id}: {peak}");
    }
}

#[test]
fn a_tone_is_tonal_and_masks_in_its_band() {
    let desk = Desk::new();
    desk.write_floats("tone.wav", RATE_HZ, &[sine(1000.0, RATE_HZ, 16_000)]);
    desk.run("analyze tone.wav --calibration 80 --out-dir .").clean();
    let (head, rows) = csv(&desk, "masking.csv");
    let value = |name| rows[10][head.iter().position(|column| column == name).unwrap()];
    assert!(value("tonality") > 0.5 && (0.1..0.9).contains(&value("time_s")));
    assert!((value("level_1000_hz_db_spl") - 74.0).abs() < 0.05);
    // In the ninth band a tone masks 23.5 dB below its level, and noise 5.5 dB.
    let margin_db = 5.5 + 18.0 * value("tonality");
    assert!((value("threshold_1000_hz_db_spl") - 74.0 + margin_db).abs() < 0.05);
}

#[test]
fn the_picture_shows_more_removed_at_a_higher_offset_and_copes_with_nearly_nothing() {
    let desk = Desk::new();
    let marked = |line: &str| {
        desk.run(&format!("analyze {line} --out-dir .")).clean();
        marked_pixels(&desk, "picture.png")
    };
    desk.write_floats("silence.wav", RATE_HZ, &[vec![0.0]]);
    let counts = ["silence.wav", "in.wav", "in.wav --offset 6"].map(marked);
    assert!(4 * counts[0] < counts[1] && 2 * counts[1] < counts[2], "{counts:?}");
}

#[test]
fn a_failed_analysis_leaves_nothing() {
    let desk = Desk::new();
    desk.run("analyze in.wav --start 1:00").fails(&["in.wav", "past its end", "0.50 s"]);
    desk.pipe(&desk.read("in.wav")[..50_000], "analyze - --npy --strict").fails(&["truncated"]);
    assert_eq!(desk.list(""), ["in.wav"]);
}

#[test]
fn the_demo_splits_the_piece_into_kept_and_removed() {
    let desk = Desk::new();
    desk.run("demo").clean();
    assert_eq!(desk.list("unheard-demo"), ["kept.wav", "picture.png", "piece.wav", "removed.wav"]);
    let [piece, kept, removed] = ["piece", "kept", "removed"]
        .map(|name| desk.samples::<i32>(&format!("unheard-demo/{name}.wav")));
    assert!(piece.iter().zip(&kept).zip(&removed).all(|((p, k), r)| (p - k - r).abs() <= 2));
    assert!(removed.iter().any(|&sample| sample > 10_000));
    desk.run("process unheard-demo/piece.wav out.wav").clean();
    assert!(desk.samples::<i32>("out.wav") == kept);
    assert!(marked_pixels(&desk, "unheard-demo/picture.png") > 5000);
}
