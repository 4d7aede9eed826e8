//! Chooses the vector instructions at run time.

/// Compiles a block once for each instruction set and runs the best that the processor has.
///
/// Plain loops in it are vectorised by the compiler. Functions that it calls need
/// `#[inline(always)]` to benefit, and a running sum must be declared inside it.
macro_rules! vectorised {
    (|$simd:ident| $body:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body)
    };
    ($($body:tt)*) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), _simd => { $($body)* })
    };
}
pub(crate) use vectorised;

/// Runs a test's block with each width of vector that the processor has.
#[cfg(test)]
macro_rules! at_each_width {
    (|$simd:ident| $body:expr) => {{
        #[cfg(target_arch = "x86_64")]
        {
            let level = fearless_simd::Level::new();
            level.as_sse2().into_iter().for_each(|$simd| $body);
            level.as_avx2().into_iter().for_each(|$simd| $body);
            level.as_avx512().into_iter().for_each(|$simd| $body);
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(fearless_simd::Level::new(), $simd => $body);
    }};
}
#[cfg(test)]
pub(crate) use at_each_width;
