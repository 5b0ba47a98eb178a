//! Frame descriptors: what the collector and continuations know about a return address.
//!
//! The stack grows down. Above a return address lie the slots of the frame that it returns
//! to, then that frame's own return address. The instruction at a return address does
//! nothing, and carries a 32-bit descriptor, so finding it takes one load.

/// Set when the size and mask are in the descriptor itself. Otherwise the descriptor, shifted
/// right by `LONG_SHIFT`, is the distance from the return address to a `u32` size and `u32` masks.
pub const SHORT: u32 = 1;
/// Set when the caller receives or ignores any number of values.
pub const ANY_VALUES: u32 = 2;
pub const LONG_SHIFT: u32 = 2;
pub const SIZE_SHIFT: u32 = 2;
pub const SIZE_MASK: u32 = 0x3f;
pub const MASK_SHIFT: u32 = 8;

/// No frame has more words than this.
pub const MAX_WORDS: u32 = 1 << 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// In words, without the return address.
    pub size: u32,
    /// The slots that hold live values, counted from the lowest address.
    pub live: Vec<u32>,
    pub any_values: bool,
}

impl Frame {
    /// The descriptor, unless the frame needs the long form.
    pub fn short_descriptor(&self) -> Option<u32> {
        let fits = self.size <= SIZE_MASK && self.live.iter().all(|slot| slot + MASK_SHIFT < 32);
        let flags = SHORT | self.values_flag() | self.size << SIZE_SHIFT;
        fits.then(|| self.live.iter().fold(flags, |bits, slot| bits | 1 << (slot + MASK_SHIFT)))
    }

    /// The descriptor of a frame whose `long_form` lies `distance` bytes after the return address.
    pub fn long_descriptor(&self, distance: u32) -> u32 {
        distance << LONG_SHIFT | self.values_flag()
    }

    pub fn long_form(&self) -> Vec<u8> {
        let mut words = vec![0; 1 + self.size.div_ceil(32) as usize];
        words[0] = self.size;
        for &slot in &self.live {
            words[1 + slot as usize / 32] |= 1 << (slot % 32);
        }
        words.into_iter().flat_map(u32::to_le_bytes).collect()
    }

    fn values_flag(&self) -> u32 {
        if self.any_values { ANY_VALUES } else { 0 }
    }
}
