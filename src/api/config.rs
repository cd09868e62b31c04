//! The one place where settings become the options of each solver.

use std::sync::Arc;

use crate::api::analyst::Method;
use crate::api::{Settings, SolverKind};
use crate::base::control::Limits;
use crate::base::error::Error;
use crate::cluster::Cluster;
use crate::mgcsp::{self, Technique};
use crate::qcsp::{self, Foresight};
use crate::tablebase::{self, Table};

/// Settings, with the open tables and the cluster that serve a solver.
#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Settings,
    pub tables: Vec<Arc<Table>>,
    pub cluster: Option<Arc<Cluster>>,
}

impl From<Settings> for Config {
    fn from(settings: Settings) -> Self {
        Self {
            settings,
            ..Self::default()
        }
    }
}

impl Config {
    pub(super) fn method(&self) -> Method {
        match self.settings.solver {
            SolverKind::Mgcsp => Method::Mgcsp(self.mgcsp()),
            SolverKind::Qcsp => Method::Qcsp(self.qcsp()),
        }
    }

    pub(super) fn mgcsp(&self) -> mgcsp::Options {
        let settings = &self.settings;
        mgcsp::Options {
            successors: settings.successors,
            memory: settings.memory_to_use(),
            // A coordinator often shares its machine with many people.
            threads: if self.cluster.is_some() {
                1
            } else {
                settings.threads_to_use()
            },
            is_eager: false,
            without: settings.switched_off(),
            tables: self.tables.clone(),
            delegate: self.cluster.clone().map(|cluster| cluster as _),
        }
    }

    pub(super) fn qcsp(&self) -> qcsp::Options {
        let settings = &self.settings;
        let foresight = if settings.is_off(Technique::Threats) {
            Foresight::None
        } else if settings.is_off(Technique::Pairing) {
            Foresight::Blocks
        } else {
            Foresight::Pairing
        };
        qcsp::Options {
            cuts: !settings.no_cuts,
            foresight,
            pure_values: settings.pure_values,
            backjumping: settings.backjumping,
            bounding: !settings.no_bounding,
            guide: settings.guide,
            inference: settings.inference,
            variable_order: settings.variable_order,
            given: Vec::new(),
            seed: settings.seed.unwrap_or(0),
            memory: settings.memory_to_use(),
            has_limit: settings.limits != Limits::default(),
        }
    }

    pub(super) fn tablebase(&self) -> tablebase::Options {
        let settings = &self.settings;
        tablebase::Options {
            successors: settings.successors,
            memory: settings.memory,
            threads: settings.threads,
            without_symmetry: settings.is_off(Technique::Symmetry),
            without_layers: settings.is_off(Technique::Progress),
            ..tablebase::Options::default()
        }
    }

    /// What has gone wrong with a table or with the cluster. A search that meets it only stops.
    pub fn fault(&self) -> Option<Error> {
        let of_table = self.tables.iter().find_map(|table| table.fault().cloned());
        of_table.or_else(|| self.cluster.as_ref()?.fault())
    }
}
