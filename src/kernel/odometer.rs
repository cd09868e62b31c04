//! Steps through the values of the binders that were too wide to expand.

use super::compile::LoopedAction;

/// A place in the loops of a side's actions. Between batches it is kept in a cursor's words:
///
/// ```text
/// | action, loops set, batch size | value of each loop ... | last value of each loop ... |
/// ```
pub struct Odometer<'a> {
    /// The size of the last batch, or 0 before the first.
    pub size: u16,
    action: u32,
    depth: u16,
    saved: &'a mut u64,
    pub values: &'a mut [u64],
    lasts: &'a mut [u64],
}

impl<'a> Odometer<'a> {
    pub fn cursor_words(loops: usize) -> usize {
        1 + 2 * loops
    }

    #[inline(always)]
    pub fn new(cursor: &'a mut [u64]) -> Option<Self> {
        let (saved, loops) = cursor.split_first_mut()?;
        let (values, lasts) = loops.split_at_mut(loops.len() / 2);
        Some(Self {
            size: *saved as u16,
            depth: (*saved >> 16) as u16,
            action: (*saved >> 32) as u32,
            saved,
            values,
            lasts,
        })
    }

    #[inline(always)]
    pub fn save(self) {
        *self.saved =
            u64::from(self.action) << 32 | u64::from(self.depth) << 16 | u64::from(self.size);
    }

    /// Moves to the next set of values that lies within the loops' windows. `window` runs a routine
    /// with the values so far.
    #[inline(always)]
    pub fn advance<'k>(
        &mut self,
        looped: &'k [LoopedAction],
        mut window: impl FnMut(usize, &[u64]) -> [u64; 2],
    ) -> Option<&'k LoopedAction> {
        let mut descend = self.depth == 0;
        loop {
            let action = looped.get(self.action as usize)?;
            let depth = usize::from(self.depth);
            if descend && depth == action.windows.len() {
                return Some(action);
            } else if descend {
                let [first, last] = window(action.windows[depth], self.values);
                self.values[depth] = first;
                self.lasts[depth] = last;
                descend = first as i64 <= last as i64;
                self.depth += u16::from(descend);
            } else if depth == 0 {
                self.action += 1;
                descend = true;
            } else if self.values[depth - 1] == self.lasts[depth - 1] {
                self.depth -= 1;
            } else {
                self.values[depth - 1] = self.values[depth - 1].wrapping_add(1);
                descend = true;
            }
        }
    }
}
