//! How whole-signal Audlet analysis grows with the length L, for smooth and for prime lengths.
//!
//! `cargo bench --bench audlet -- MINUTES...` measures other lengths than 1 and 10 minutes. Times
//! are the thread's CPU time. Ten minutes take several GB of memory.

use std::hint::black_box;

use cpu_time::ThreadTime;
use realfft::RealFftPlanner;
use unheard::transform::Audlet;

const RATE_HZ: f64 = 44_100.0;

fn main() {
    let mut minutes: Vec<f64> = std::env::args().filter_map(|word| word.parse().ok()).collect();
    if minutes.is_empty() {
        minutes = vec![1.0, 10.0];
    }
    println!("minutes    samples         set-up s  analysis s  ns/(L log2 L)  x one FFT");
    for minutes in minutes {
        let length = (minutes * 60.0 * RATE_HZ) as usize;
        let is_prime = |&n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        let prime = (length.max(2)..).find(is_prime).unwrap();
        for (length, kind) in [(length, ""), (prime, "prime")] {
            let [set_up_s, analysis_s, fft_s] = measure(length);
            let unit_ns = 1e9 * analysis_s / (length as f64 * (length as f64).log2());
            println!(
                "{minutes:>7}{length:>11} {kind:<6}{set_up_s:>10.2}{analysis_s:>12.2}{unit_ns:>15.2}{:>11.1}",
                analysis_s / fft_s
            );
        }
    }
}

/// The times of design and planning, of one analysis, and of one real FFT of the same length.
fn measure(length: usize) -> [f64; 3] {
    let mut random = fastrand::Rng::with_seed(1);
    let signal: Vec<f64> = (0..length).map(|_| random.f64() - 0.5).collect();
    let (bank, design_s) = timed(|| Audlet::default().bank(RATE_HZ, length).unwrap());
    // The first analysis also plans the FFTs.
    let [first_s, analysis_s] = [(); 2].map(|()| timed(|| bank.analyse(&signal).unwrap()).1);
    drop(bank);

    let plan = RealFftPlanner::new().plan_fft_forward(length);
    let (_, fft_s) = timed(|| {
        let mut spectrum = plan.make_output_vec();
        plan.process(&mut signal.clone(), &mut spectrum).unwrap();
        spectrum
    });
    [design_s + (first_s - analysis_s).max(0.0), analysis_s, fft_s]
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = ThreadTime::now();
    let result = black_box(work());
    (result, start.elapsed().as_secs_f64())
}
