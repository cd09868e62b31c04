//! The value that last decided each variable's level, which is worth trying first next time.
//!
//! In a game a good reply depends on the move before it, and on how often that move has been made.
//! Elsewhere one value often refutes everything.

/// How many values of the choice before are told apart, and how many counts of it.
const KINDS: usize = 8;
const CHOICES_COUNTED: usize = 64;

type Path<'a> = &'a [(usize, i64)];

pub struct Killers {
    /// By variable, and then by situation. Only a variable that is branched on takes room.
    values: Vec<Vec<Option<i64>>>,
    is_game: bool,
}

impl Killers {
    pub fn new(variables: usize, is_game: bool) -> Self {
        Self {
            values: vec![Vec::new(); variables],
            is_game,
        }
    }

    #[inline]
    fn situation(&self, path: Path<'_>) -> usize {
        let Some(&(_, last)) = path.last().filter(|_| self.is_game) else {
            return 0;
        };
        let repeats = path
            .iter()
            .rev()
            .take(CHOICES_COUNTED)
            .filter(|choice| choice.1 == last)
            .count();
        last as usize % KINDS + KINDS * (repeats % KINDS)
    }

    #[inline]
    pub fn get(&self, variable: usize, path: Path<'_>) -> Option<i64> {
        *self.values[variable].get(self.situation(path))?
    }

    #[inline]
    pub fn set(&mut self, variable: usize, path: Path<'_>, value: i64) {
        let situation = self.situation(path);
        let values = &mut self.values[variable];
        values.resize(values.len().max(situation + 1), None);
        values[situation] = Some(value);
    }
}
