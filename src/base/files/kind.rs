//! Tells Skolem's own files apart by their first bytes, whether or not they are whole.

pub const POLICY_MAGIC: &[u8; 8] = b"\x89SKOLEM\n";
pub const CHECKPOINT_MAGIC: &[u8; 8] = b"\x89SKMARK\n";
pub const TABLE_MAGIC: &[u8; 8] = b"\x89SKTABL\n";
pub const STUDY_TITLE: &str = "skolem study";

// The last byte of a magic number is left out, so that a file whose line breaks were converted is still known.

pub fn is_policy(start: &[u8]) -> bool {
    start.starts_with(&POLICY_MAGIC[..7])
}

pub fn is_table(start: &[u8]) -> bool {
    start.starts_with(&TABLE_MAGIC[..7])
}

pub fn is_study(text: &str) -> bool {
    text.trim_start_matches('\u{feff}')
        .trim_start()
        .starts_with(STUDY_TITLE)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Rules,
    Policy,
    Checkpoint,
    Study,
    Table,
    /// What `export` writes, in any of its formats.
    Export,
}

impl FileKind {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Rules => "a rule file",
            Self::Policy => "a policy",
            Self::Checkpoint => "a checkpoint",
            Self::Study => "a study",
            Self::Table => "a table",
            Self::Export => "an export",
        }
    }

    /// The kind of a file that starts like this, if Skolem knows it.
    pub(super) fn of(start: &[u8]) -> Option<Self> {
        let text = String::from_utf8_lossy(start);
        let lines: Vec<&str> = text.lines().take(2).collect();
        let is_export = match lines[..] {
            [first, second] if first.starts_with("# True if ") => second.starts_with("problem \""),
            [first, second] if first.starts_with("c ") => {
                second.starts_with("c Each variable's bits")
            }
            [first, second] if first.starts_with("#QCIR-G14") => second.contains(": true if "),
            _ => false,
        };
        if is_policy(start) {
            Some(Self::Policy)
        } else if start.starts_with(&CHECKPOINT_MAGIC[..7]) {
            Some(Self::Checkpoint)
        } else if is_table(start) {
            Some(Self::Table)
        } else if is_study(&text) {
            Some(Self::Study)
        } else if is_export {
            Some(Self::Export)
        } else {
            let is_title =
                |line: &str| line.starts_with("game \"") || line.starts_with("problem \"");
            text.lines().any(is_title).then_some(Self::Rules)
        }
    }
}
