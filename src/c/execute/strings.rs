//! The strings of a concrete run.

use std::rc::Rc;

use super::interpreter::Interpreter;
use super::state::{Bytes, Content, State, Target, Value};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::Text;

impl Interpreter<'_> {
    pub(super) fn text(&self, state: &State, text: &Text) -> Option<Rc<[u8]>> {
        match text {
            Text::Literal(text) => Some(text.split(|byte| *byte == 0).next()?.into()),
            Text::At(var) => match self.get(state, *var) {
                Value::Pointer(Target::Cell(cell), 0) => {
                    self.text(state, &Text::Literal(state.cells[cell].text.clone()?))
                }
                _ => None,
            },
        }
    }

    /// `strlen` of one string, or `strcmp` of two.
    pub(super) fn measure(&self, state: &mut State, strings: &[Text], ty: IntType) -> Value {
        let known: Vec<_> = strings.iter().map(|text| self.text(state, text)).collect();
        let pointers: Vec<Value> = strings
            .iter()
            .filter_map(
                |text| if let Text::At(var) = text { Some(self.get(state, *var)) } else { None },
            )
            .collect();
        let is_input = |value: &Value| matches!(value, Value::Pointer(Target::Cell(cell), offset) if matches!(state.cells[*cell].content(*offset, 1), Some(Content::Bytes(Bytes::Input))));
        match known.as_slice() {
            [Some(text)] => Value::Int(Expr::Const(text.len() as i128)),
            [Some(a), Some(b)] => Value::Int(Expr::Const(a.cmp(b) as i128)),
            _ if pointers.len() == 2 && pointers[0] == pointers[1] => Value::Int(Expr::Const(0)),
            // An input string that nothing has been asked about can give any answer.
            _ => match pointers.iter().find(|pointer| {
                is_input(pointer)
                    && !state.measured.iter().any(|(asked, _)| asked.contains(pointer))
            }) {
                Some(_) => {
                    let answer = state.input(ty);
                    state.measured.push((pointers, answer.clone()));
                    answer
                }
                None => {
                    let repeated = state
                        .measured
                        .iter()
                        .find(|(asked, _)| *asked == pointers && pointers.len() == 2);
                    repeated.map_or(Value::Opaque, |(_, answer)| answer.clone())
                }
            },
        }
    }
}
