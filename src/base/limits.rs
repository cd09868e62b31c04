//! The stated limits on input. `docs/limits.md` lists them for users.

/// Bytes in a rule file, a position list or a table of numbers.
pub const FILE_BYTES: usize = 16 << 20;
/// Brackets, blocks and operators inside one another.
pub const NESTING: usize = 500;
/// Calls of a `def` inside one another.
pub const RECURSION: usize = 10_000;
/// Distinct calls of a `def` that are remembered.
pub const CALLS: usize = 500_000;
/// State variables of a game, or variables of a problem.
pub const VARIABLES: usize = 200_000;
/// Moves of one side, once their binders are expanded.
pub const ACTIONS: usize = 200_000;
/// Operations and operands in the ground model.
pub const MODEL_SIZE: usize = 6_000_000;
/// Constant numbers in one list, with all the lists inside it. Other members take more room each.
pub const LIST_NUMBERS: usize = 20_000_000;
/// Members of one list that a function or a comparison goes through.
pub const LIST_MEMBERS: usize = 2_000_000;
/// Expressions evaluated while compiling.
pub const COMPILE_STEPS: u64 = 3_000_000_000;
/// Starting positions of a game.
pub const STARTS: usize = 1_000_000;
/// Expressions looked at in the search for the next starting position.
pub const STEPS_FOR_A_START: u64 = 60_000_000;
/// Bytes of a policy once decompressed.
pub const POLICY_BYTES: usize = 512 << 20;
/// Bytes of a table's directory, and of its description once decompressed.
pub const TABLE_DIRECTORY_BYTES: usize = 1 << 30;
/// Conditions in one rule of GDL.
pub const GDL_CONDITIONS: usize = 2_000;
/// Rules of GDL, with one for each way through an `or` and for each shape of term.
pub const GDL_RULES: usize = 200_000;
/// Different things that a description in GDL could ever make true.
pub const GDL_ATOMS: usize = 3_000_000;
/// Words in those things, all together.
pub const GDL_WORDS: usize = 30_000_000;
/// Rows that are tried while grounding GDL.
pub const GDL_STEPS: u64 = 300_000_000;
/// Conditions in the ground rules of GDL, all together.
pub const GDL_GROUND_SIZE: usize = 30_000_000;
