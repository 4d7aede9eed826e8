//! Settings that take one of a few named values.

/// An enum whose variants each have a permanent id and a display name.
pub(crate) trait Choice: Copy + Default + PartialEq + Send + Sync + 'static {
    const ALL: &'static [Self];
    const IDS: &'static [&'static str];
    const NAMES: &'static [&'static str];

    fn index(self) -> usize;

    /// The variant at `index`, or the default where there is none.
    fn from_index(index: usize) -> Self {
        Self::ALL.get(index).copied().unwrap_or_default()
    }
}

/// Declares a [`Choice`]. Hosts store automation by position, so the order is permanent too.
///
/// With `Name: Type`, each variant ends in `=> VALUE`, which `design()` gives. A list of that
/// kind is the only place that knows all its variants.
macro_rules! choice {
    ($(#[$doc:meta])* $name:ident: $design:ty {
        $($(#[$variant_doc:meta])* $variant:ident = ($id:literal, $label:literal) => $value:path,)+
    }) => {
        $crate::choice::choice! {
            $(#[$doc])* $name { $($(#[$variant_doc])* $variant = ($id, $label),)+ }
        }

        impl $name {
            pub(crate) fn design(self) -> &'static $design {
                match self { $(Self::$variant => &$value,)+ }
            }
        }
    };
    ($(#[$doc:meta])* $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident = ($id:literal, $label:literal),)+
    }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)+
        }

        impl $name {
            /// Every value, in the order in which hosts list them.
            pub const ALL: &'static [Self] = &[$(Self::$variant),+];
        }

        impl $crate::choice::Choice for $name {
            const ALL: &'static [Self] = Self::ALL;
            const IDS: &'static [&'static str] = &[$($id),+];
            const NAMES: &'static [&'static str] = &[$($label),+];

            fn index(self) -> usize {
                self as usize
            }
        }
    };
}
pub(crate) use choice;
