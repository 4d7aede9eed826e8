//! Watches the memory of the host and its plugins for leaks. Only on Linux with glibc.

use anyhow::{Context, Result, ensure};

/// The heap is counted exactly, so this finds small leaks: 10 kB a window, 3 kB an instance.
const MAX_HEAP_GROWTH_KIB: i64 = 256;
/// The resident size finds leaks outside the heap, such as frame buffers and stacks. It moves in
/// steps of megabytes, as the allocator takes and returns pages.
const MAX_RESIDENT_GROWTH_KIB: i64 = 16 * 1024;

/// What the process held at each of a series of moments.
#[derive(Default)]
pub struct LeakWatch {
    heap_kib: Vec<i64>,
    resident_kib: Vec<i64>,
    files: Vec<i64>,
    threads: Vec<i64>,
}

impl LeakWatch {
    /// Adds this moment.
    pub fn sample(&mut self) -> Result<()> {
        self.heap_kib.push(heap_bytes().context("memory can be watched only with glibc")? / 1024);
        let status = std::fs::read_to_string("/proc/self/status")?;
        let field = |name: &str| {
            let line = status.lines().find_map(|line| line.strip_prefix(name));
            let number = line.and_then(|line| line.split_whitespace().next()?.parse::<i64>().ok());
            number.with_context(|| format!("the kernel gives no {name}"))
        };
        self.resident_kib.push(field("RssAnon:")? + field("RssShmem:")?);
        self.threads.push(field("Threads:")?);
        self.files.push(std::fs::read_dir("/proc/self/fd")?.count() as i64);
        Ok(())
    }

    /// Says how much memory grew, or fails if something leaked.
    pub fn verdict(&self) -> Result<String> {
        ensure!(self.heap_kib.len() >= 4, "too few samples");
        for (what, series, measure, limit) in [
            ("the heap in kB", &self.heap_kib, growth as fn(&[i64]) -> i64, MAX_HEAP_GROWTH_KIB),
            ("the resident size in kB", &self.resident_kib, trend, MAX_RESIDENT_GROWTH_KIB),
            ("the number of open files", &self.files, growth, 0),
            ("the number of threads", &self.threads, growth, 0),
        ] {
            ensure!(measure(series) <= limit, "{what} grew: {series:?}");
        }
        let [heap, resident] = [&self.heap_kib, &self.resident_kib].map(|series| growth(series));
        Ok(format!("heap {heap:+} kB, resident {resident:+} kB"))
    }
}

/// From the second quarter of a series to the last. The first is left for warming up, and the
/// least of each quarter is taken to pass over brief peaks.
fn growth(series: &[i64]) -> i64 {
    let quarter = series.len() / 4;
    let least = |part: &[i64]| part.iter().copied().fold(i64::MAX, i64::min);
    least(&series[series.len() - quarter..]) - least(&series[quarter..2 * quarter])
}

/// The median step, over as many steps as [`growth`] spans. A leak shows in every step, whereas a
/// new thread that is given another of the allocator's arenas adds tens of megabytes just once.
fn trend(series: &[i64]) -> i64 {
    let mut steps: Vec<i64> = series.windows(2).map(|pair| pair[1] - pair[0]).collect();
    steps.sort_unstable();
    steps[steps.len() / 2] * series.len() as i64 / 2
}

/// What has been allocated and not freed, by Rust or C, in any library.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn heap_bytes() -> Option<i64> {
    #[repr(C)]
    struct Counts([std::ffi::c_int; 10]);
    #[expect(unsafe_code, reason = "only the C library knows")]
    // SAFETY: this is the function's signature, and it has no preconditions.
    unsafe extern "C" {
        safe fn mallinfo() -> Counts;
    }
    let Counts([_, _, _, _, mapped, _, _, in_arenas, ..]) = mallinfo();
    Some(i64::from(mapped) + i64::from(in_arenas))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn heap_bytes() -> Option<i64> {
    None
}
