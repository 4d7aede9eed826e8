//! The one list of models.

use super::design::Design;
use super::{audlet, auxiliary, gabor, refined, wavelet};

crate::choice::choice! {
    /// The way of deciding what is unheard.
    Model: Design {
        /// The irrelevance filter of Balazs et al. 2010.
        #[default]
        Gabor = ("gabor", "Gabor") => gabor::DESIGN,
        /// Simultaneous and forward masking on the filter bank of Necciari et al. 2018.
        Audlet = ("audlet", "Audlet") => audlet::stream::DESIGN,
        /// The measured masking kernel of Necciari et al. 2011.
        Wavelet = ("wavelet", "Wavelet") => wavelet::stream::DESIGN,
        /// Mulgrew's auxiliary filter.
        Auxiliary = ("auxiliary", "Auxiliary") => auxiliary::stream::DESIGN,
        /// Our own rule on the Gabor transform.
        Refined = ("refined", "Refined") => refined::DESIGN,
    }
}
