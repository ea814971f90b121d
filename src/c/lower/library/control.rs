//! The functions that end a run or check it, variable arguments, and mutexes in one thread.

use crate::c::integer::Expr;
use crate::c::ir::{Op, Unknown, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::Invocation;
use crate::c::lower::values::{Pointer, Value};
use crate::c::outcome::FaultKind;

impl<'m> Lowerer<'m> {
    pub(super) fn control_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Value> {
        match (name, call.arguments) {
            ("abort" | "exit" | "_Exit" | "_exit" | "quick_exit" | "trap", _) => self.end_path(),
            (
                "__assert_fail" | "__assert_rtn" | "__VERIFIER_error" | "reach_error"
                | "unreachable",
                texts,
            ) => {
                let condition = if name == "__assert_rtn" { texts.last() } else { texts.first() };
                let claim = match condition.and_then(|text| text.literal()) {
                    Some(text) => format!("assert({})", String::from_utf8_lossy(text)),
                    None => format!("`{name}` is never called"),
                };
                self.claim(&claim, self.body.site.span);
                self.emit(Op::Fault(FaultKind::Assertion, claim.replace('`', "").into()));
                self.end_path();
            }
            ("__VERIFIER_assume", [condition, ..]) => {
                let nowhere = self.node();
                self.assume("every `__VERIFIER_assume` holds");
                self.unless(condition.int(), nowhere);
            }
            ("prefetch" | "__sync_synchronize" | "va_end", _) => {}
            ("va_start", [list, ..]) => {
                let first = Value::Pointer(Pointer::to(self.body.more_arguments?));
                self.store(list.pointer(), View::Pointer, &first, list.text());
            }
            ("va_copy", [to, from]) => {
                let next = Value::Pointer(Pointer::to(self.load(
                    from.pointer(),
                    View::Pointer,
                    from.text(),
                )));
                self.store(to.pointer(), View::Pointer, &next, to.text());
            }
            (_, [mutex, ..]) if name.starts_with("pthread_mutex_") => {
                let size = mutex
                    .syntax
                    .and_then(|it| self.types.size(self.types.pointee(it.unconverted().ty)?));
                self.reach(mutex, size.unwrap_or(1).into());
                self.assume("there is one thread, and the operations on its mutexes succeed");
                return Some(if name.ends_with("trylock") {
                    self.any_value(call.result, Unknown::Opaque)
                } else {
                    Value::Int(Expr::Const(0))
                });
            }
            _ => return None,
        }
        Some(Value::Untracked)
    }
}
