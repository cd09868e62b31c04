//! How the solver is set up.

use std::sync::Arc;

use super::{Delegate, Technique};
use crate::base::resources::{default_memory, default_threads};
use crate::kernel::SuccessorKind;
use crate::tablebase::Table;

#[derive(Clone, Debug)]
pub struct Options {
    pub successors: SuccessorKind,
    pub memory: usize,
    pub threads: usize,
    /// Otherwise threads, and expanding siblings early, wait until a question has proved to be large.
    pub is_eager: bool,
    pub without: Vec<Technique>,
    /// A search stops where one of these knows the answer.
    pub tables: Vec<Arc<Table>>,
    /// With one, tasks are proved elsewhere.
    pub delegate: Option<Arc<dyn Delegate>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            successors: SuccessorKind::default(),
            memory: default_memory(),
            threads: default_threads(),
            is_eager: false,
            without: Vec::new(),
            tables: Vec::new(),
            delegate: None,
        }
    }
}
