//! The memory that the host and its plugins hold.

use anyhow::{Context, Result};

/// The resident size of this process, less what is mapped from files. Linux only.
pub fn resident_bytes() -> Result<i64> {
    let status = std::fs::read_to_string("/proc/self/status")
        .context("memory can be measured only on Linux")?;
    let kibibytes = |name: &str| {
        let line = status.lines().find_map(|line| line.strip_prefix(name))?;
        line.split_whitespace().next()?.parse::<i64>().ok()
    };
    let total = kibibytes("RssAnon:").zip(kibibytes("RssShmem:"));
    total.map(|(own, shared)| 1024 * (own + shared)).context("the kernel gives no resident size")
}
