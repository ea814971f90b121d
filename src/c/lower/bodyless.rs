//! Calls of functions that have a contract and no body.
//!
//! The callee takes over the cells that it is handed, and hands back what it `ensures`. Whatever
//! the `ensures` leaves open is unknown afterwards.

use super::Lowerer;
use super::calls::Invocation;
use super::inputs::Structure;
use super::terms::{Bindings, Claim, Resolved, mentions};
use super::values::{Pointer, Value};
use crate::c::graph::{FunctionId, Purpose};
use crate::c::ir::{Op, Role, Unknown, View};
use crate::c::types::Scalar;
use crate::c::variable::Var;
use crate::source::Result;

impl Lowerer<'_> {
    pub(super) fn call_contract(&mut self, id: FunctionId, call: &Invocation) -> Result<Value> {
        let (function, span, sources) =
            (&self.module.functions[id], self.body.site.span, self.input.sources);
        let name = &function.name;
        if self.types.is_aggregate(call.result)
            || call.arguments.iter().any(|argument| self.types.is_aggregate(argument.ty))
        {
            return Err(
                self.unsupported(span, "passing a struct to or from a function that has no body")
            );
        }
        let (arguments, result) = (
            self.argument_copies(call.arguments),
            self.types.pointee(call.result).map(|_| self.temporary(None)),
        );
        let required = self
            .alternatives(&function.requires, Bindings { arguments: &arguments, result: None })?;
        let ensured =
            self.alternatives(&function.ensures, Bindings { arguments: &arguments, result })?;
        let is_named = |alternatives: &[Vec<Claim>], var: Var| {
            alternatives.iter().all(|claims| mentions(claims, var))
        };
        if !arguments.iter().flatten().all(|var| is_named(&required, *var)) {
            let error = sources.error(span, format!("`{name}` has no body, and is handed a pointer that its `requires` does not name"));
            return Err(error.with_note_at(sources, function.span, "it is declared here"));
        }
        if result.is_some_and(|result| !is_named(&ensured, result)) {
            return Err(sources.error(
                span,
                format!(
                    "`{name}` has no body, and returns a pointer that its `ensures` does not name"
                ),
            ));
        }
        self.check_requires(id, &arguments)?;
        self.assume(format!("`{name}` has no body: it meets its contract, leaks nothing, and changes nothing that the contract does not name"));

        // The arguments and the globals that the contract names, each with the size of what it points to.
        let mut given: Vec<(Var, i64)> = Vec::new();
        for Resolved { path, pointees, .. } in
            required.iter().chain(&ensured).flatten().flat_map(Claim::pointers)
        {
            let root = path.root.filter(|root| {
                Some(*root) != result && given.iter().all(|(known, _)| known != root)
            });
            given.extend(root.map(|root| (root, self.size_of(pointees[0]))));
        }
        let (start, end) = (self.body.here, self.node());
        for claims in &ensured {
            self.body.here = start;
            self.hand_back(&given, result, claims)?;
            self.go_to(end);
        }
        self.body.here = end;
        self.disturb_errno();
        Ok(result.map_or_else(
            || self.any_value(call.result, Unknown::Input),
            |var| Value::Pointer(Pointer::to(var)),
        ))
    }

    fn hand_back(
        &mut self,
        given: &[(Var, i64)],
        result: Option<Var>,
        claims: &[Claim],
    ) -> Result<()> {
        // The callee can make a global point elsewhere, which it cannot do to an argument.
        let (replaced, fixed): (Vec<Var>, Vec<Var>) =
            given.iter().map(|(var, _)| *var).partition(|var| {
                self.variables[*var].role == Role::Global && !self.variables[*var].is_object
            });
        let kept = Vec::from_iter(
            fixed
                .into_iter()
                .filter(|var| self.variables[*var].is_object || mentions(claims, *var)),
        );
        if !given.is_empty() {
            self.emit(Op::Consume { given: given.to_vec(), kept: kept.clone() });
        }
        for var in replaced.into_iter().chain(result) {
            self.emit(if mentions(claims, var) { Op::set_null(var) } else { Op::undefine(var) });
        }
        let structures = self.build(claims, &kept)?.structures;
        self.check_apartness_is_stated(&structures, claims)?;
        if let Some(lost) = kept.iter().find(|var| !mentions(claims, **var)) {
            let construct = format!(
                "a function without a body whose `ensures` does not name `{}`, as its `requires` does,",
                self.variables[*lost].name
            );
            return Err(self.unsupported(self.body.site.span, &construct));
        }
        self.with_purpose(Purpose::Setup, |this| {
            structures.iter().for_each(|structure| this.leave_unknown(structure))
        });
        Ok(())
    }

    /// The pointer fields of a structure's cells, beside its links.
    pub(super) fn other_fields(&self, structure: &Structure) -> Vec<Scalar> {
        let is_other = |field: &Scalar| {
            self.types.pointee(field.ty).is_some() && !structure.links.contains(&field.offset)
        };
        self.types.scalars(structure.start.pointee).into_iter().filter(is_other).collect()
    }

    /// Lets each pointer field that no fact names be NULL, a cell of its own, or no valid pointer.
    fn leave_unknown(&mut self, structure: &Structure) {
        let mut fields = self.other_fields(structure);
        fields.retain(|field| {
            !structure.links.is_empty() || !structure.named.contains(&field.offset)
        });
        for field in fields {
            let is_named = structure.named.contains(&field.offset)
                || structure.named_later.contains(&field.offset);
            let spoil = |this: &mut Self| {
                let (done, cell) = (this.node(), this.temporary(None));
                let first = this.follow(&structure.start.path, done);
                let cursor = this.own_copy(first);
                this.walk(cursor, &structure.links, done);
                if is_named && structure.named_later.is_empty() {
                    this.if_same(Pointer::to(cursor), first, done);
                }
                let (place, unset) = (Pointer::to(cursor).plus(field.offset), this.node());
                let old = this.load(place, View::Pointer, None);
                this.compare_pointers(Pointer::to(old), Pointer::NULL, true, None, unset, done);
                this.body.here = unset;
                let target = this.types.pointee(field.ty).unwrap_or(field.ty);
                this.either(|this| this.give(cell, target), |this| this.emit(Op::undefine(cell)));
                this.store(place, View::Pointer, &Value::Pointer(Pointer::to(cell)), None);
                this.continue_at(done);
            };
            if structure.links.is_empty() {
                self.either(|_| (), spoil)
            } else {
                self.any_times(spoil)
            }
        }
    }

    /// Structures are built apart, which an `ensures` promises only where it says so.
    fn check_apartness_is_stated(&self, structures: &[Structure], claims: &[Claim]) -> Result<()> {
        let covers = |stated: &Resolved, built: &Resolved| {
            stated.path.root == built.path.root && built.path.loads.starts_with(&stated.path.loads)
        };
        let is_object = |it: &Resolved| {
            it.path.loads.is_empty()
                && it.path.root.is_some_and(|root| self.variables[root].is_object)
        };
        for (index, Structure { start: a, .. }) in structures.iter().enumerate() {
            for Structure { start: b, .. } in &structures[index + 1..] {
                let states = |claim: &Claim| match claim {
                    Claim::Fact { signature, pointers, .. } if signature.is_separating => {
                        let (p, q) = (&pointers[0], &pointers[1]);
                        (covers(p, a) && covers(q, b) && !covers(p, b))
                            || (covers(p, b) && covers(q, a) && !covers(p, a))
                    }
                    _ => false,
                };
                if !(covers(a, b)
                    || covers(b, a)
                    || (is_object(a) && is_object(b))
                    || claims.iter().any(states))
                {
                    let sources = self.input.sources;
                    let error = sources.error(b.span, "the `ensures` of a function without a body leaves open whether this shares cells");
                    let fact =
                        self.input.separating.map_or("a fact that separates", |fact| &fact.name);
                    return Err(error
                        .with_note_at(sources, a.span, "with this")
                        .with_help(format!("add `{fact}` for the two")));
                }
            }
        }
        Ok(())
    }
}
