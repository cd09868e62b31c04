//! What this processor can do, and how ordinary code gets to use it.

/// Whether it has the AVX-512 of Ice Lake and Zen 4, and the bit instructions that come with that.
#[inline]
pub fn has_vectors() -> bool {
    #[cfg(all(target_arch = "x86_64", unix, feature = "native"))]
    {
        static FOUND: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
            is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512vpopcntdq")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        *FOUND
    }
    #[cfg(not(all(target_arch = "x86_64", unix, feature = "native")))]
    false
}

/// Runs `work`, compiled for those instructions if the host has them. That reaches only what is inlined.
#[inline(always)]
pub fn at_full_speed<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(all(target_arch = "x86_64", unix, feature = "native"))]
    if has_vectors() {
        #[target_feature(
            enable = "avx512f,avx512dq,avx512vl,avx512vpopcntdq,bmi1,bmi2,lzcnt,popcnt"
        )]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the host has every one of these features.
        return unsafe { with_features(work) };
    }
    work()
}

/// Runs `work`, compiled for the instructions that count and find bits if the host has them. That reaches
/// only what is inlined.
#[inline(always)]
pub fn with_bit_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(all(target_arch = "x86_64", feature = "native"))]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi1,popcnt")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the host has every one of these features.
        return unsafe { with_features(work) };
    }
    work()
}

/// Runs `work`, compiled for the host's widest vectors of bytes. That reaches only what is inlined.
#[inline(always)]
pub fn with_widest_vectors<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(all(target_arch = "x86_64", unix, feature = "native"))]
    if has_vectors() && is_x86_feature_detected!("avx512bw") {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
        fn with_features<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the host has every one of these features.
        return unsafe { with_features(work) };
    }
    with_bit_instructions(work)
}
