//! The memory that the host and its plugins hold.

use anyhow::{Context, Result};

/// The resident size of this process, less what is mapped from files. Linux only.
pub fn resident_bytes() -> Result<i64> {
    release_free_pages();
    let status = std::fs::read_to_string("/proc/self/status")
        .context("memory can be measured only on Linux")?;
    let kibibytes = |name: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(name))?;
        line.split_whitespace().next()?.parse::<i64>().ok()
    };
    let total = kibibytes("RssAnon:").zip(kibibytes("RssShmem:"));
    total.map(|(own, shared)| 1024 * (own + shared)).context("the kernel gives no resident size")
}

/// glibc keeps megabytes of freed pages, which would look like a slow leak.
fn release_free_pages() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        #[expect(unsafe_code, reason = "only the C library can do it")]
        // SAFETY: this is the function's signature, and it has no preconditions.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
