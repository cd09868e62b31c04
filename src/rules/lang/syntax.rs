//! The syntax tree. Expressions live in one arena, so a long chain cannot overflow the stack
//! when it is dropped.

use indexmap::IndexSet;

use crate::base::source::Span;

#[derive(Clone, Debug, Default)]
pub struct File {
    pub is_game: bool,
    /// A game that names one player. The parser adds a second, who never moves.
    pub is_puzzle: bool,
    pub title: String,
    pub title_span: Span,
    pub description: String,
    pub declarations: Vec<Declaration>,
    /// Where each of those stands.
    pub declaration_spans: Vec<Span>,
    pub steps: Vec<ProblemItem>,
    pub texts: IndexSet<String>,
    pub continuations: Vec<Continuation>,
    /// Where each `spell` stands. No solver sees one.
    pub(super) spellings: Vec<Span>,
    pub(super) expressions: Vec<Expression>,
    pub(super) symbols: IndexSet<String, rustc_hash::FxBuildHasher>,
}

impl File {
    pub fn expression(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id.0 as usize]
    }

    pub fn span(&self, id: ExpressionId) -> Span {
        self.expression(id).span
    }

    pub fn text(&self, name: Name) -> &str {
        &self.symbols[name.symbol.0 as usize]
    }

    pub fn symbol(&self, text: &str) -> Option<Symbol> {
        self.symbols
            .get_index_of(text)
            .map(|index| Symbol(index as u32))
    }

    pub fn spell(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }

    /// Each `step`, in order of declaration.
    pub fn move_steps(&self) -> impl Iterator<Item = &MoveSyntax> {
        self.declarations
            .iter()
            .filter_map(|declaration| match declaration {
                Declaration::MoveStep(step) => Some(step),
                _ => None,
            })
    }

    pub fn symbol_count(&self) -> usize {
        self.symbols.len()
    }
}

/// An interned name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Symbol(pub u32);

impl Symbol {
    /// The reserved words that stand for values. The parser interns them first, in this order.
    pub(super) const BUILT_IN: [&str; 3] = ["turn", "player", "bool"];
    pub const TURN: Symbol = Symbol(0);
    pub const PLAYER: Symbol = Symbol(1);
    pub const BOOL: Symbol = Symbol(2);
}

#[derive(Clone, Copy, Debug)]
pub struct Name {
    pub symbol: Symbol,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExpressionId(pub(super) u32);

impl ExpressionId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Binders {
    /// Their lists and conditions.
    pub fn parts(&self) -> impl Iterator<Item = ExpressionId> {
        let own = |binder: &Binder| {
            [binder.source]
                .into_iter()
                .chain(binder.stop.map(|stop| stop.condition))
        };
        self.binders.iter().flat_map(own).chain(self.condition)
    }
}

impl ExpressionKind {
    /// The expressions directly within this one.
    pub fn parts(&self) -> Vec<ExpressionId> {
        match self {
            Self::Integer(_)
            | Self::Boolean(_)
            | Self::Text(_)
            | Self::None
            | Self::Stuck
            | Self::Name(_) => Vec::new(),
            Self::Group(only) | Self::After(only) | Self::Not(only) | Self::Negate(only) => {
                vec![*only]
            }
            Self::Tuple(parts)
            | Self::List(parts)
            | Self::Call(_, parts)
            | Self::Join(parts)
            | Self::And(parts)
            | Self::Or(parts) => parts.clone(),
            Self::Generator(body, binders) => binders.parts().chain([*body]).collect(),
            Self::Index(base, indices) => [&[*base], &indices[..]].concat(),
            Self::If(condition, yes, no) => vec![*condition, *yes, *no],
            Self::Implies(left, right)
            | Self::In(left, right)
            | Self::Range(left, right)
            | Self::Let(_, left, right) => vec![*left, *right],
            Self::Table(entries) => entries.iter().map(|entry| entry.1).collect(),
            Self::Diagram(diagram) => diagram.squares().collect(),
            Self::Arithmetic(first, rest) => {
                rest.iter().map(|part| part.1).chain([*first]).collect()
            }
            Self::Compare(first, rest) => rest.iter().map(|part| part.1).chain([*first]).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: ExpressionKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ExpressionKind {
    Integer(i64),
    Boolean(bool),
    /// An index into [`File::texts`].
    Text(usize),
    None,
    Stuck,
    Name(Name),
    /// Brackets matter: `(a)[2]` indexes the flat list of an array's entries.
    Group(ExpressionId),
    Tuple(Vec<ExpressionId>),
    List(Vec<ExpressionId>),
    Generator(ExpressionId, Box<Binders>),
    Index(ExpressionId, Vec<ExpressionId>),
    Call(Name, Vec<ExpressionId>),
    After(ExpressionId),
    If(ExpressionId, ExpressionId, ExpressionId),
    Not(ExpressionId),
    Negate(ExpressionId),
    And(Vec<ExpressionId>),
    Or(Vec<ExpressionId>),
    Implies(ExpressionId, ExpressionId),
    /// Operators of one precedence, applied from the left.
    Arithmetic(ExpressionId, Vec<(Operator, ExpressionId)>),
    Compare(ExpressionId, Vec<(Comparison, ExpressionId)>),
    In(ExpressionId, ExpressionId),
    Range(ExpressionId, ExpressionId),
    /// Lists, one after another.
    Join(Vec<ExpressionId>),
    /// The names, their value, and the expression that may read them.
    Let(Vec<Name>, ExpressionId, ExpressionId),
    /// A value for some members of one enum.
    Table(Vec<(Name, ExpressionId)>),
    Diagram(Box<Diagram>),
}

/// Values drawn as rows of text.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// From the highest row to the first, each with the text that it was read from.
    pub rows: Vec<(Span, Vec<ExpressionId>)>,
    /// What the dots stand for.
    pub blank: ExpressionId,
}

impl Diagram {
    pub fn squares(&self) -> impl Iterator<Item = ExpressionId> {
        self.rows.iter().flat_map(|(_, squares)| squares).copied()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    Any,
    All,
    Count,
    Sum,
    Min,
    Max,
    Distinct,
    Abs,
    Len,
    Other,
    Xor,
    Ray,
    Letter,
}

impl Function {
    pub const NAMES: [(&str, Function); 13] = [
        ("any", Self::Any),
        ("all", Self::All),
        ("count", Self::Count),
        ("sum", Self::Sum),
        ("min", Self::Min),
        ("max", Self::Max),
        ("distinct", Self::Distinct),
        ("abs", Self::Abs),
        ("len", Self::Len),
        ("other", Self::Other),
        ("xor", Self::Xor),
        ("ray", Self::Ray),
        ("letter", Self::Letter),
    ];

    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES
            .iter()
            .find(|(word, _)| *word == name)
            .map(|&(_, function)| function)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Binders {
    pub binders: Vec<Binder>,
    pub condition: Option<ExpressionId>,
}

/// `x in source`, or `(a, b) in source` when there are several names.
#[derive(Clone, Debug)]
pub struct Binder {
    pub names: Vec<Name>,
    pub source: ExpressionId,
    pub stop: Option<BinderStop>,
}

/// `while condition` or `until condition`.
#[derive(Clone, Copy, Debug)]
pub struct BinderStop {
    pub condition: ExpressionId,
    pub is_until: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct DomainSyntax {
    pub values: ExpressionId,
    pub optional: bool,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Declaration {
    Constant(Constant),
    Enum {
        name: Name,
        members: Vec<Name>,
    },
    Def(Def),
    Players([Name; 2]),
    /// The player who moves first.
    Start(ExpressionId),
    State(State),
    Init(ExpressionId),
    Score(ExpressionId),
    End {
        winner: Option<ExpressionId>,
        condition: ExpressionId,
        span: Span,
    },
    /// `win ... when endless`, or `draw when endless`.
    EndlessResult {
        winner: Option<ExpressionId>,
        span: Span,
    },
    /// `score ... when endless`.
    EndlessScore(ExpressionId),
    Move(MoveSyntax),
    /// A later part of a turn, which only a `then` starts.
    MoveStep(MoveSyntax),
    Assert(Assertion),
    /// `assert reachable`, with the text of its message.
    AssertReachable(String, Span),
    /// The letters that name the columns, in lower case.
    Letters(String),
    /// The text between the braces, which is read on its own so that it can never break the rules.
    View(Span),
}

/// What the parameters or a position must satisfy, and the author's message for when they do not.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub condition: ExpressionId,
    /// It must hold for each of their values.
    pub binders: Binders,
    pub message: Vec<MessagePart>,
}

impl Assertion {
    pub fn message_values(&self) -> impl Iterator<Item = ExpressionId> {
        self.message.iter().filter_map(|part| match part {
            MessagePart::Text(_) => None,
            MessagePart::Value(value) => Some(*value),
        })
    }
}

#[derive(Clone, Debug)]
pub enum MessagePart {
    Text(String),
    Value(ExpressionId),
}

/// A `const`, or a `param` with its help text.
#[derive(Clone, Debug)]
pub struct Constant {
    pub name: Name,
    pub domain: Option<DomainSyntax>,
    pub value: ExpressionId,
    pub parameter_help: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Def {
    pub name: Name,
    pub arguments: Vec<Name>,
    pub body: ExpressionId,
}

#[derive(Clone, Debug)]
pub struct State {
    pub name: Name,
    /// Each with no name, with one for its index, or with one for each part of that.
    pub axes: Vec<(Vec<Name>, ExpressionId)>,
    pub domain: DomainSyntax,
    pub start: Option<ExpressionId>,
}

#[derive(Clone, Debug)]
pub struct MoveSyntax {
    pub name: Name,
    /// The values that a step is given. Its binders are those that the player chooses.
    pub given: Vec<Name>,
    pub binders: Binders,
    pub by: Option<Name>,
    pub body: Vec<Statement>,
    /// From `move` up to the opening brace.
    pub header: Span,
}

impl Statement {
    /// Whether it is a `then`, or holds one.
    pub fn continues(&self) -> bool {
        match self {
            Self::Then(_) => true,
            Self::For(_, body) => body.iter().any(Self::continues),
            Self::If {
                branches,
                otherwise,
            } => branches
                .iter()
                .flat_map(|branch| &branch.1)
                .chain(otherwise)
                .any(Self::continues),
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub enum Statement {
    Require(ExpressionId, Span),
    Let(Vec<Name>, ExpressionId),
    Prefer(ExpressionId),
    Spell(Vec<ExpressionId>),
    /// An index into [`File::continuations`].
    Then(usize),
    For(Binders, Vec<Statement>),
    If {
        branches: Vec<(ExpressionId, Vec<Statement>)>,
        otherwise: Vec<Statement>,
    },
    Write {
        target: Name,
        indices: Vec<ExpressionId>,
        value: ExpressionId,
        span: Span,
    },
}

/// `then a(x) or b if possible when condition`.
#[derive(Clone, Debug)]
pub struct Continuation {
    /// The steps to choose from, each with its arguments.
    pub calls: Vec<(Name, Vec<ExpressionId>)>,
    pub duty: Duty,
    pub condition: Option<ExpressionId>,
    pub span: Span,
}

/// Whether the player has to make a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Duty {
    #[default]
    Always,
    IfPossible,
    IfWanted,
}

#[derive(Clone, Debug)]
pub enum ProblemItem {
    Block(BlockSyntax),
    Require(ExpressionId),
    Cut(ExpressionId),
    For(Binders, Vec<ProblemItem>),
}

#[derive(Clone, Debug)]
pub struct BlockSyntax {
    pub universal: bool,
    pub variables: Vec<VariableSyntax>,
    pub restriction: Option<ExpressionId>,
    /// Whether to maximise, and what.
    pub objective: Option<(bool, ExpressionId)>,
    pub aggregates: Vec<AggregateSyntax>,
}

#[derive(Clone, Debug)]
pub struct VariableSyntax {
    pub name: Name,
    pub indices: Vec<ExpressionId>,
    pub domain: DomainSyntax,
}

#[derive(Clone, Debug)]
pub struct AggregateSyntax {
    pub name: Name,
    pub aggregator: Aggregator,
    pub operand: ExpressionId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregator {
    Sum,
    Product,
    Count,
    Min,
    Max,
    Mean,
    Median,
    StandardDeviation,
}

impl Aggregator {
    pub const NAMES: [(&str, Aggregator); 8] = [
        ("sum", Self::Sum),
        ("product", Self::Product),
        ("count", Self::Count),
        ("min", Self::Min),
        ("max", Self::Max),
        ("mean", Self::Mean),
        ("median", Self::Median),
        ("stddev", Self::StandardDeviation),
    ];
}

/// One part of a `view`.
#[derive(Clone, Debug)]
pub enum ViewItem {
    Line(Vec<ExpressionId>),
    Grid(GridSyntax),
    If(ExpressionId, Vec<ViewItem>, Vec<ViewItem>),
}

#[derive(Clone, Debug, Default)]
pub struct GridSyntax {
    pub span: Span,
    /// The column, then the row.
    pub binders: Binders,
    pub show: Vec<ExpressionId>,
    pub owner: Option<ExpressionId>,
    pub dim: Option<ExpressionId>,
    pub column_label: Vec<ExpressionId>,
    pub row_label: Vec<ExpressionId>,
    /// For the column, and then for the row.
    pub thin: [Option<ExpressionId>; 2],
    /// Who owns both ends of the columns, and of the rows.
    pub ends: [Option<ExpressionId>; 2],
    pub style: GridStyle,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GridStyle {
    /// The first row is at the top, and not at the bottom.
    pub down: bool,
    /// Each row starts half a square further right, as on a board of hexagons.
    pub slant: bool,
    /// Neighbours that one move filled are drawn as one piece.
    pub joined: bool,
    pub surface: Surface,
}

/// What the squares of a grid are drawn as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Surface {
    #[default]
    Squares,
    /// Joined to their neighbours by lines.
    Points,
    Holes,
    /// Each holds as many seeds as the number that it shows.
    Bowls,
}
