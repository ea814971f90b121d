//! Tells a run in C's terms.

use super::inputs::Inputs;
use super::interpreter::Move;
use super::memory::{Content, recover};
use super::state::{NULL, State, Target, Value};
use crate::c::graph::{ENTRY, Purpose};
use crate::c::ir::{Bulk, Effects, Instruction, NULL_PAGE, Op, Program, Role, Storage};
use crate::c::outcome::{HeapView, RunStep};
use crate::c::types::Scalar;
use crate::c::variable::Var;
use crate::source::{Sources, Span};

/// The callers that a message names.
const SHOWN_CALLERS: usize = 6;

struct Narrator<'a> {
    program: &'a Program,
    sources: &'a Sources,
    /// The values that make the whole run happen.
    inputs: &'a Inputs,
}

/// `moves` lead from the start to the fault, which the last one has. `gap` is the index of the
/// move before which some were left out.
pub fn narrate(
    program: &Program,
    sources: &Sources,
    moves: &[Move],
    gap: Option<usize>,
    fault: &str,
) -> Vec<RunStep> {
    let Some((last, before)) = moves.split_last() else { return Vec::new() };
    let narrator = Narrator { program, sources, inputs: &last.state.inputs };
    let mut steps: Vec<RunStep> = Vec::new();
    let mut open_line = None;
    for (index, Move { edge, state, .. }) in before.iter().enumerate() {
        if gap == Some(index) {
            steps.push(narrator.step(edge.site.span, "(many steps are left out)".into(), state));
        }
        if edge.site.purpose != Purpose::Code {
            continue;
        }
        let (span, depth) = (edge.site.span, state.frames.len());
        let enters = matches!(edge.op, Instruction::Call(_)) && state.frame().node == ENTRY;
        let line = (span.file, sources.line(span), depth);
        let callee = &program.functions[state.frame().function].name;
        let title = match (edge.op.as_op(), &edge.site.subject) {
            _ if enters && depth == 2 => format!("`{callee}` starts{}", narrator.describe(state)),
            _ if enters => format!("`{callee}` is called"),
            (Some(Op::Compare { .. } | Op::Assume(..) | Op::Point { .. }), Some(outcome)) => {
                outcome.to_string()
            }
            (
                Some(Op::Skip | Op::Kill(_) | Op::Release(_) | Op::Undefine { .. } | Op::Havoc(..)),
                _,
            ) => {
                continue;
            }
            _ if narrator.only_computes(&edge.op) => continue,
            _ if open_line == Some(line) => {
                steps.last_mut().into_iter().for_each(|step| step.heap = narrator.view(state));
                continue;
            }
            _ => {
                steps.push(narrator.step(span, narrator.line_text(span), state));
                open_line = Some(line);
                continue;
            }
        };
        open_line = None;
        steps.push(narrator.step(span, title, state));
    }
    steps.push(narrator.step(
        last.edge.site.span,
        format!("{fault}{}", narrator.callers(&last.state)),
        &last.state,
    ));
    steps
}

impl Narrator<'_> {
    /// Changes nothing that the programmer named.
    fn only_computes(&self, instruction: &Instruction) -> bool {
        let changes_memory = matches!(
            instruction,
            Instruction::Op(
                Op::Allocate { .. } | Op::Store { .. } | Op::Free(..) | Op::Consume { .. }
            ) | Instruction::Special(Bulk::Copy { .. } | Bulk::Set { .. })
        );
        !changes_memory
            && instruction.written().is_none_or(|var| {
                matches!(self.program.variables[var].role, Role::Temporary | Role::Ghost)
            })
    }

    fn step(&self, span: Span, title: String, state: &State) -> RunStep {
        let indent = "  ".repeat(state.frames.len().saturating_sub(2).min(SHOWN_CALLERS));
        RunStep { span, title: indent + &title, heap: self.view(state) }
    }

    fn line_text(&self, span: Span) -> String {
        const LONGEST: usize = 100;
        let text = self.sources.text(span.file);
        let start = text[..span.start as usize].rfind('\n').map_or(0, |newline| newline + 1);
        text[start..].lines().next().unwrap_or_default().trim().chars().take(LONGEST).collect()
    }

    fn callers(&self, state: &State) -> String {
        let calls = state.frames.windows(2).skip(1).rev().filter_map(|pair| {
            let caller = &self.program.functions[pair[0].function];
            let line = self.sources.line(caller.body.edges[pair[1].call?].site.span);
            Some(format!(", called from `{}` at line {line}", caller.name))
        });
        let calls: Vec<String> = calls.collect();
        let rest = if calls.len() > SHOWN_CALLERS {
            format!(", and {} more", calls.len() - SHOWN_CALLERS)
        } else {
            String::new()
        };
        match calls.is_empty() {
            true => String::new(),
            false => {
                let callee = &self.program.functions[state.frame().function].name;
                format!(
                    " (in `{callee}`{}{rest})",
                    calls[..calls.len().min(SHOWN_CALLERS)].concat()
                )
            }
        }
    }

    /// The value in words, unless it is a number on which the run does not depend.
    fn words(&self, value: &Value) -> Option<String> {
        Some(match value {
            Value::Pointer(Target::Null, NULL_PAGE..) => "a constant address".into(),
            Value::Pointer(Target::Null, _) => "NULL".into(),
            Value::Pointer(Target::Poison(_) | Target::Unset(_), _) => "undefined".into(),
            Value::Pointer(Target::Cell(cell), 0) => format!("#{}", cell + 1),
            Value::Pointer(Target::Cell(cell), offset) => format!("#{}{offset:+}", cell + 1),
            Value::Int(number) if self.inputs.matters(number) => {
                self.inputs.value(number)?.to_string()
            }
            Value::Int(_) | Value::Byte(..) | Value::Opaque => return None,
        })
    }

    /// The named variables that hold cells or are in scope, with the names to show.
    fn variables<'s>(&self, state: &'s State) -> Vec<(String, Var, &'s Value)> {
        let frames = state.frames.iter().enumerate().flat_map(|(depth, frame)| {
            frame.variables.0.iter().map(move |entry| (Some(depth), entry))
        });
        let mut shown = Vec::new();
        for (depth, (var, value)) in state.globals.0.iter().map(|entry| (None, entry)).chain(frames)
        {
            let variable = &self.program.variables[*var];
            let name = format!("{}{}", if variable.is_object { "&" } else { "" }, variable.name);
            let holds_cell = matches!(value, Value::Pointer(Target::Cell(_), _));
            let name = match (variable.role, depth) {
                (Role::Temporary, _) => continue,
                (_, None) => name,
                (_, Some(depth)) if depth + 1 == state.frames.len() => name,
                _ if !holds_cell => continue,
                (Role::Ghost, _) => format!("{name} (passed in)"),
                (_, Some(depth)) => format!(
                    "{name} (in {} {depth})",
                    self.program.functions[state.frames[depth].function].name
                ),
            };
            shown.push((name, *var, value));
        }
        shown
    }

    fn fields(&self, state: &State, cell: usize) -> Vec<(String, Value)> {
        let (cell, types) = (&state.cells[cell], &self.program.types);
        let scalars = cell
            .ty
            .filter(|ty| !types.is_raw(*ty) || cell.owner.is_some())
            .map_or(Vec::new(), |ty| types.scalars(ty));
        let field = |scalar: &Scalar| {
            let size = types
                .size(scalar.ty)
                .filter(|size| scalar.bits.is_none() && cell.holds(scalar.offset, *size))?;
            let bits = 8 * scalar.offset..8 * (scalar.offset + size);
            let piece = cell.read(&bits).next().filter(|piece| piece.bits == bits)?;
            let value = match (piece.whole(), &piece.content, types.pointee(scalar.ty)) {
                (Some(value), _, None) => value.clone(),
                (Some(value), _, Some(_)) => recover(value.clone(), types.model),
                (_, Content::Repeated(0) | Content::Given, Some(_)) => NULL,
                (_, Content::Undefined, Some(_)) => Value::Pointer(Target::Unset(0), 0),
                _ => return None,
            };
            Some((if scalar.path.is_empty() { "value".into() } else { scalar.path.clone() }, value))
        };
        // Pointers are shown even where the type does not say that there are any.
        let others = cell
            .pointers()
            .filter(|(offset, _)| scalars.iter().all(|scalar| scalar.offset != *offset));
        let others = others.map(|(offset, target)| {
            (format!("+{offset}"), Value::Pointer(Target::Cell(target), 0))
        });
        scalars.iter().filter_map(field).chain(others).collect()
    }

    fn shown_cells(&self, state: &State) -> Vec<usize> {
        let reached = state.reached();
        (0..state.cells.len())
            .filter(|cell| reached[*cell] || state.cells[*cell].is_live())
            .collect()
    }

    fn view(&self, state: &State) -> HeapView {
        let mut view = HeapView::default();
        for (name, _, value) in self.variables(state) {
            match value {
                Value::Pointer(Target::Cell(cell), _) => view.variables.push((name, cell + 1)),
                _ => {
                    view.remarks.extend(self.words(value).map(|words| format!("{name} = {words}")))
                }
            }
        }
        for cell in self.shown_cells(state) {
            view.cells.push(cell + 1);
            if !state.cells[cell].is_live() {
                view.labels.push((
                    if state.cells[cell].is_on_heap() { "freed" } else { "out of scope" }.into(),
                    cell + 1,
                ));
            }
            for (name, value) in self.fields(state, cell) {
                match value {
                    Value::Pointer(Target::Cell(target), _) => {
                        view.links.push((name, cell + 1, target + 1))
                    }
                    Value::Pointer(Target::Null, _) => {}
                    _ => view.labels.extend(
                        self.words(&value).map(|words| (format!("{name} = {words}"), cell + 1)),
                    ),
                }
            }
        }
        view
    }

    /// The inputs of the function under analysis, as a clause to follow "`f` starts".
    fn describe(&self, state: &State) -> String {
        let assigned =
            |name: &str, value: &Value| self.words(value).map(|words| format!("{name} = {words}"));
        let is_literal = |value: &Value| matches!(value, Value::Pointer(Target::Cell(cell), _) if state.cells[*cell].storage == Storage::Literal);
        let own = self.variables(state).into_iter().filter(|(_, var, value)| {
            let role = self.program.variables[*var].role;
            (role != Role::Ghost
                || !state.frame().variables.0.iter().any(|(own, _)| {
                    self.program.variables[*own].name == self.program.variables[*var].name
                }))
                && !is_literal(value)
        });
        let mut parts: Vec<String> = own
            .filter_map(|(_, var, value)| {
                let variable = &self.program.variables[var];
                assigned(
                    &format!("{}{}", if variable.is_object { "&" } else { "" }, variable.name),
                    value,
                )
            })
            .collect();
        for cell in self
            .shown_cells(state)
            .into_iter()
            .filter(|cell| state.cells[*cell].storage != Storage::Literal)
        {
            let fields: Vec<String> = self
                .fields(state, cell)
                .iter()
                .filter_map(|(name, value)| assigned(name, value))
                .collect();
            parts.push(format!("#{} = {{{}}}", cell + 1, fields.join(", ")));
        }
        if parts.is_empty() { String::new() } else { format!(" with {}", parts.join(", ")) }
    }
}
