//! Writes a rule file again, with its reads, its writes or its moves worded otherwise.

use super::storage::Storage;
use super::{Rewording, Settings};
use crate::base::source::Span;
use crate::base::text::join;
use crate::rules::lang::parse;
use crate::rules::lang::syntax::{
    Declaration, ExpressionId, ExpressionKind, File, MoveSyntax, Statement, Symbol,
};
use crate::rules::model::game::Game;

type Edit = (Span, String);

struct Printer<'a> {
    text: &'a str,
    file: &'a File,
    storage: Storage<'a>,
}

/// Gives nothing if the rules have nothing that the rewording applies to. The result holds only for these settings.
pub fn reworded(
    text: &str,
    settings: Settings,
    rewording: Rewording,
    random: &mut fastrand::Rng,
) -> Option<String> {
    let game = crate::tests::game(text, settings);
    let file = parse(text).unwrap();
    let printer = Printer {
        text,
        file: &file,
        storage: Storage::new(&game, &file, text, rewording, random)?,
    };
    let mut lines = vec![format!("game \"{}\"", file.title)];
    let mut has_steps = false;
    for (declaration, &span) in file.declarations.iter().zip(&file.declaration_spans) {
        lines.push(match declaration {
            Declaration::Assert(_) | Declaration::View(_) => continue,
            Declaration::State(state) => match printer.storage.declaration(file.text(state.name)) {
                Some(own) => own,
                None => printer.spliced(span, Vec::new()),
            },
            Declaration::Move(syntax) if rewording == Rewording::Dead => {
                let notes = "noted' = true  made' = min(made + 1, 2)";
                format!(
                    "{} {{ {notes} {}",
                    printer.spliced(syntax.header, Vec::new()),
                    printer.body(syntax, span)
                )
            }
            Declaration::Move(syntax)
                if rewording == Rewording::Stepped && printer.may_split(syntax, span) =>
            {
                has_steps = true;
                printer.in_two_steps(syntax, span)
            }
            _ => printer.spliced(span, printer.edits_of(declaration)),
        });
    }
    if rewording == Rewording::Dead {
        lines.push(dead_rules(&game, random));
    }
    (has_steps || rewording != Rewording::Stepped).then(|| lines.join("\n") + "\n")
}

/// Moves that would set the game back to its start, and that a flag, a count and a contradiction keep from being made.
fn dead_rules(game: &Game, random: &mut fastrand::Rng) -> String {
    let writes = (1..game.variables.len()).filter_map(|variable| {
        let name = game.variable_name(variable);
        let (array, index) = name.split_at(name.find('[').unwrap_or(name.len()));
        Some(format!(
            "{array}'{index} = {}",
            game.spell_value(variable, game.variables[variable].start?)
        ))
    });
    let writes = join(random.choose_multiple(writes, 4), " ");
    format!(
        "state switched: bool = false  state noted: bool = false  state made: 0..5 = 0
move undo {{ require switched  switched' = not noted  turn' = turn  {writes} }}
move redo {{ require made > {}  {writes} }}
move never {{ require noted and made == 1 and made + count([noted]) == 3  {writes} }}
draw when switched",
        random.u32(2..5)
    )
}

impl Printer<'_> {
    fn spliced(&self, span: Span, mut edits: Vec<Edit>) -> String {
        edits.sort_by_key(|edit| edit.0.start);
        let mut result = String::new();
        let mut done = span.start;
        for (own, text) in edits {
            result += &self.text[done..own.start];
            result += &text;
            done = own.end;
        }
        result + &self.text[done..span.end]
    }

    fn expression(&self, id: ExpressionId) -> String {
        self.spliced(self.file.span(id), self.edits(id))
    }

    fn expressions(&self, ids: &[ExpressionId]) -> Vec<String> {
        ids.iter().map(|&id| self.expression(id)).collect()
    }

    fn edits(&self, id: ExpressionId) -> Vec<Edit> {
        let kind = &self.file.expression(id).kind;
        let (base, indices) = match kind {
            ExpressionKind::Index(base, indices) => {
                (&self.file.expression(*base).kind, &indices[..])
            }
            _ => (kind, &[][..]),
        };
        if let ExpressionKind::Name(name) = base
            && self.storage.has(self.file.text(*name))
        {
            let read = self
                .storage
                .read(self.file.text(*name), &self.expressions(indices));
            return vec![(self.file.span(id), read)];
        }
        self.edits_in(kind.parts())
    }

    fn edits_in(&self, ids: impl IntoIterator<Item = ExpressionId>) -> Vec<Edit> {
        ids.into_iter().flat_map(|id| self.edits(id)).collect()
    }

    fn edits_of(&self, declaration: &Declaration) -> Vec<Edit> {
        match declaration {
            Declaration::Def(def) => self.edits(def.body),
            Declaration::Init(only) | Declaration::Score(only) => self.edits(*only),
            Declaration::End {
                winner, condition, ..
            } => self.edits_in(winner.iter().copied().chain([*condition])),
            Declaration::Move(syntax) | Declaration::MoveStep(syntax) => [
                self.edits_in(syntax.binders.parts()),
                self.statements(&syntax.body),
            ]
            .concat(),
            _ => Vec::new(),
        }
    }

    fn statements(&self, statements: &[Statement]) -> Vec<Edit> {
        statements
            .iter()
            .flat_map(|own| self.statement(own))
            .collect()
    }

    fn statement(&self, statement: &Statement) -> Vec<Edit> {
        match statement {
            Statement::Require(only, _) | Statement::Let(_, only) | Statement::Prefer(only) => {
                self.edits(*only)
            }
            Statement::Spell(parts) => self.edits_in(parts.iter().copied()),
            Statement::Then(index) => {
                let continuation = &self.file.continuations[*index];
                let arguments = continuation.calls.iter().flat_map(|call| &call.1).copied();
                self.edits_in(arguments.chain(continuation.condition))
            }
            Statement::For(binders, body) => {
                [self.edits_in(binders.parts()), self.statements(body)].concat()
            }
            Statement::If {
                branches,
                otherwise,
            } => {
                let branches = branches
                    .iter()
                    .flat_map(|(test, body)| [self.edits(*test), self.statements(body)]);
                branches
                    .flatten()
                    .chain(self.statements(otherwise))
                    .collect()
            }
            Statement::Write {
                target,
                indices,
                value,
                span,
            } => {
                let name = self.file.text(*target);
                if target.symbol == Symbol::TURN || !self.storage.has(name) {
                    return self.edits_in(indices.iter().copied().chain([*value]));
                }
                vec![(
                    *span,
                    self.storage
                        .write(name, &self.expressions(indices), &self.expression(*value)),
                )]
            }
        }
    }

    /// What follows the opening brace.
    fn body(&self, syntax: &MoveSyntax, span: Span) -> &str {
        self.text[syntax.header.end..span.end]
            .split_once('{')
            .expect("a move has a body")
            .1
    }

    /// Within a step, `after` still has the mover as `turn`.
    fn may_split(&self, syntax: &MoveSyntax, span: Span) -> bool {
        let mut lines = self.body(syntax, span).lines();
        let reads_next_turn = lines.any(|line| {
            line.split_once("after(")
                .is_some_and(|rest| rest.1.contains("turn"))
        });
        !syntax.binders.binders.is_empty() && !reads_next_turn
    }

    fn in_two_steps(&self, syntax: &MoveSyntax, span: Span) -> String {
        let names = |names: &[_]| join(names.iter().map(|&name| self.file.text(name)), ", ");
        let mut binders = syntax.binders.binders.iter().map(|binder| {
            let own = names(&binder.names);
            let pattern = if binder.names.len() > 1 {
                format!("({own})")
            } else {
                own
            };
            format!("{pattern} in {}", self.expression(binder.source))
        });
        let first = binders.next().expect("it has a binder");
        let given = names(&syntax.binders.binders[0].names);
        let others = String::from_iter(binders.map(|binder| format!(", {binder}")));
        let filter = syntax
            .binders
            .condition
            .map(|own| format!("require {}", self.expression(own)));
        let by = syntax
            .by
            .map(|player| format!("by {}", self.file.text(player)));
        let name = self.file.text(syntax.name);
        format!(
            "move {name}({first}) {} {{ then finish_{name}({given}) }}\nstep finish_{name}({given}{others}) {{ {} {}",
            by.unwrap_or_default(),
            filter.unwrap_or_default(),
            self.body(syntax, span)
        )
    }
}
