//! The pragmas of C. Those about macros are acted on here, and the others are handed on.

use super::lexer::{Kind, Token};
use super::{Pending, Preprocessor};
use crate::source::Result;

impl Pending {
    pub(super) fn is_pragma(&mut self) -> bool {
        matches!(self, Pending::Token(Token { kind: Kind::Pragma, .. }))
    }
}

impl Preprocessor<'_> {
    /// The token that carries the pragma to the output, unless it is the preprocessor's own.
    pub(super) fn pragma(&mut self, text: &str, place: Token) -> Result<Option<Token>> {
        let (word, operand) = text.split_once('(').unwrap_or((text, ""));
        let name: Box<str> = operand.trim_matches([' ', '"', ')']).into();
        match word.trim() {
            "once" => drop(self.included_once.insert(self.identity(place.span.file))),
            "push_macro" => {
                let definition = self.macros.get(&name).cloned();
                self.pushed_macros.entry(name).or_default().push(definition);
            }
            "pop_macro" => match self.pushed_macros.get_mut(&name).and_then(Vec::pop) {
                Some(Some(definition)) => drop(self.macros.insert(name, definition)),
                Some(None) => drop(self.macros.remove(&name)),
                None => {}
            },
            _ => return self.make_token(Kind::Pragma, text, place).map(Some),
        }
        Ok(None)
    }
}
