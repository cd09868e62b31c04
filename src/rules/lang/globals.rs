//! What each top-level name of a file stands for.

use super::syntax::{Constant, Declaration, Def, File, Name, ProblemItem, State, Symbol};
use crate::base::source::Diagnostic;

#[derive(Clone, Copy, Debug)]
pub enum Global<'a> {
    Constant(&'a Constant),
    Def(&'a Def),
    /// `player` or an enum.
    Enumeration(&'a [Name]),
    Member {
        of: Symbol,
        index: usize,
    },
    Bool,
    Turn,
    State(&'a State),
    /// A variable or an array of a problem.
    Variable,
    Aggregate,
}

pub struct Globals<'a> {
    file: &'a File,
    by_symbol: Vec<Option<Global<'a>>>,
}

impl<'a> Globals<'a> {
    pub fn new(file: &'a File) -> Result<Self, Diagnostic> {
        let mut globals = Self {
            file,
            by_symbol: vec![None; file.symbol_count()],
        };
        globals.by_symbol[Symbol::BOOL.0 as usize] = Some(Global::Bool);
        for declaration in &file.declarations {
            match declaration {
                Declaration::Constant(constant) => {
                    globals.declare(constant.name, Global::Constant(constant))?
                }
                Declaration::Def(def) => globals.declare(def.name, Global::Def(def))?,
                Declaration::State(state) => globals.declare(state.name, Global::State(state))?,
                Declaration::Enum { name, members } => {
                    globals.declare_enumeration(*name, members)?
                }
                Declaration::Players(players) => {
                    if globals.get(Symbol::PLAYER).is_some() {
                        return Err(Diagnostic::new(
                            players[0].span,
                            "the players are named twice",
                        ));
                    }
                    globals.declare_enumeration(
                        Name {
                            symbol: Symbol::PLAYER,
                            ..players[0]
                        },
                        players,
                    )?;
                    globals.by_symbol[Symbol::TURN.0 as usize] = Some(Global::Turn);
                }
                _ => {}
            }
        }
        if file.is_game && globals.get(Symbol::PLAYER).is_none() {
            return Err(
                Diagnostic::new(file.title_span, "this game does not name its players")
                    .with_help("add a line such as `players White, Black`".to_owned()),
            );
        }
        globals.declare_steps(&file.steps)?;
        Ok(globals)
    }

    pub fn get(&self, symbol: Symbol) -> Option<Global<'a>> {
        self.by_symbol[symbol.0 as usize]
    }

    pub fn names(&self) -> impl Iterator<Item = (&'a str, Global<'a>)> {
        let symbols = (0..self.by_symbol.len() as u32).map(Symbol);
        symbols.filter_map(|symbol| Some((self.file.spell(symbol), self.get(symbol)?)))
    }

    fn declare(&mut self, name: Name, global: Global<'a>) -> Result<(), Diagnostic> {
        match self.by_symbol[name.symbol.0 as usize].replace(global) {
            Some(_) => Err(Diagnostic::new(
                name.span,
                format!("`{}` is declared twice", self.file.text(name)),
            )),
            None => Ok(()),
        }
    }

    fn declare_enumeration(&mut self, name: Name, members: &'a [Name]) -> Result<(), Diagnostic> {
        self.declare(name, Global::Enumeration(members))?;
        let mut members = members.iter().enumerate();
        members.try_for_each(|(index, &member)| {
            self.declare(
                member,
                Global::Member {
                    of: name.symbol,
                    index,
                },
            )
        })
    }

    fn declare_steps(&mut self, steps: &'a [ProblemItem]) -> Result<(), Diagnostic> {
        for step in steps {
            match step {
                ProblemItem::Block(block) => {
                    for variable in &block.variables {
                        // An array may come in pieces; grounding checks that they do not overlap.
                        if !matches!(self.get(variable.name.symbol), Some(Global::Variable)) {
                            self.declare(variable.name, Global::Variable)?;
                        }
                    }
                    for aggregate in &block.aggregates {
                        self.declare(aggregate.name, Global::Aggregate)?;
                    }
                }
                ProblemItem::For(_, body) => self.declare_steps(body)?,
                ProblemItem::Require(_) | ProblemItem::Cut(_) => {}
            }
        }
        Ok(())
    }
}
