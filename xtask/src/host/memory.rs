//! Watches the memory of the host and its plugins for leaks. Only on Linux with glibc.

use anyhow::{Context, Result, ensure};

/// The heap is counted exactly, so this finds small leaks: 10 kB a window, 3 kB an instance.
const MAX_HEAP_GROWTH_KIB: i64 = 256;
/// The resident size finds leaks outside the heap, such as frame buffers and stacks.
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
        let heap_bytes = trimmed_heap_bytes().context("memory can be watched only with glibc")?;
        let status = std::fs::read_to_string("/proc/self/status")?;
        let field = |name: &str| {
            let line = status.lines().find_map(|line| line.strip_prefix(name));
            let number = line.and_then(|line| line.split_whitespace().next()?.parse::<i64>().ok());
            number.with_context(|| format!("the kernel gives no {name}"))
        };
        let resident_kib = field("RssAnon:")? + field("RssShmem:")?;
        let files = std::fs::read_dir("/proc/self/fd")?.count() as i64;
        self.record(heap_bytes / 1024, resident_kib, files, field("Threads:")?);
        Ok(())
    }

    /// Adds a moment that was measured in another way.
    pub fn record(&mut self, heap_kib: i64, resident_kib: i64, files: i64, threads: i64) {
        self.heap_kib.push(heap_kib);
        self.resident_kib.push(resident_kib);
        self.files.push(files);
        self.threads.push(threads);
    }

    /// Says how much memory grew, or fails if something leaked.
    pub fn verdict(&self) -> Result<String> {
        ensure!(self.heap_kib.len() >= 4, "too few samples");
        for (what, series, limit) in [
            ("the heap in kB", &self.heap_kib, MAX_HEAP_GROWTH_KIB),
            ("the resident size in kB", &self.resident_kib, MAX_RESIDENT_GROWTH_KIB),
            ("the number of open files", &self.files, 0),
            ("the number of threads", &self.threads, 0),
        ] {
            ensure!(growth(series) <= limit, "{what} grew: {series:?}");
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

/// What has been allocated and not freed, by Rust or C, in any library.
///
/// The free pages go back to the system first. Each of the allocator's arenas would keep tens of
/// megabytes of them, which the resident size cannot tell from a leak.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn trimmed_heap_bytes() -> Option<i64> {
    use std::ffi::c_int;
    const M_TRIM_THRESHOLD: c_int = -1;
    #[repr(C)]
    struct Counts([c_int; 10]);
    #[expect(unsafe_code, reason = "only the C library knows")]
    // SAFETY: these are the functions' signatures, and they have no preconditions.
    unsafe extern "C" {
        safe fn mallinfo() -> Counts;
        safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        safe fn malloc_trim(pad: usize) -> c_int;
    }
    // Once set, the threshold no longer rises by itself, so the arenas' ends are trimmed too.
    mallopt(M_TRIM_THRESHOLD, 128 * 1024);
    malloc_trim(0);
    let Counts([_, _, _, _, mapped, _, _, in_arenas, ..]) = mallinfo();
    Some(i64::from(mapped) + i64::from(in_arenas))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn trimmed_heap_bytes() -> Option<i64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(resident_mib: impl Fn(i64) -> i64) -> Result<String> {
        let mut watch = LeakWatch::default();
        (0..48).for_each(|moment| watch.record(7, 1024 * resident_mib(moment), 7, 7));
        watch.verdict()
    }

    #[test]
    fn growth_in_bursts_is_a_leak() {
        assert!(verdict(|moment| 10 * (moment / 10)).is_err());
        assert!(verdict(|moment| if moment < 30 { 0 } else { 20 }).is_err());
    }

    #[test]
    fn warming_up_and_brief_peaks_are_none() {
        assert!(verdict(|moment| 10 * moment.min(8)).is_ok());
        assert!(verdict(|moment| if moment % 5 == 2 { 100 } else { 0 }).is_ok());
    }
}
