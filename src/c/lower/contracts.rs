//! Checks of clauses, and of all that a `requires` implies.
//!
//! A function is verified from the heaps that `inputs` builds. So a call must check what that
//! takes for granted: that the cells are live, and that the structures share none.

use std::rc::Rc;

use super::Lowerer;
use super::calls::{Argument, Invocation};
use super::inputs::Structure;
use super::terms::{Bindings, Claim};
use super::values::{Memory, Place, Pointer, Value};
use crate::c::graph::{FunctionId, Node, Purpose};
use crate::c::ir::{Bulk, Fact, Op, View};
use crate::c::outcome::FaultKind;
use crate::c::tree::{Clause, Condition, Fields, Root};
use crate::c::variable::Var;
use crate::source::{Result, Span};

const MAX_ALTERNATIVES: usize = 64;

fn names(condition: &Condition, root: Root) -> bool {
    match condition {
        Condition::All(parts) | Condition::Any(parts) => parts.iter().any(|part| names(part, root)),
        Condition::Atom(claim) => claim.pointers().iter().any(|term| term.root == Some(root)),
    }
}

impl<'m> Lowerer<'m> {
    /// Goes on where the clause holds, and is an alarm at `span` where it does not.
    pub(super) fn check(
        &mut self,
        clause: &Clause,
        text: &str,
        span: Span,
        bindings: Bindings,
    ) -> Result<()> {
        self.checking(text.into(), span, |this, yes, no| {
            this.decide(&clause.condition, bindings, yes, no)
        })
    }

    fn checking(
        &mut self,
        text: Rc<str>,
        span: Span,
        test: impl FnOnce(&mut Self, Node, Node) -> Result<()>,
    ) -> Result<()> {
        let outer = self.body.site.clone();
        (self.body.site.span, self.body.site.purpose) = (span, Purpose::Check(text.clone()));
        let (yes, no) = (self.node(), self.node());
        test(self, yes, no)?;
        self.body.graph.then(no, Op::Fault(FaultKind::Assertion, text), &self.body.site);
        (self.body.here, self.body.site) = (yes, outer);
        Ok(())
    }

    fn decide(
        &mut self,
        condition: &Condition,
        bindings: Bindings,
        yes: Node,
        no: Node,
    ) -> Result<()> {
        let (parts, is_all) = match condition {
            Condition::Atom(claim) => {
                return self.resolve(claim, bindings).map(|claim| self.test(&claim, yes, no));
            }
            Condition::All(parts) => (parts, true),
            Condition::Any(parts) => (parts, false),
        };
        for part in parts {
            let next = self.node();
            let (yes, no) = if is_all { (next, no) } else { (yes, next) };
            self.decide(part, bindings, yes, no)?;
            self.body.here = next;
        }
        self.go_to(if is_all { yes } else { no });
        Ok(())
    }

    /// Clauses as a choice between conjunctions.
    pub(super) fn alternatives(
        &mut self,
        clauses: &[Clause],
        bindings: Bindings,
    ) -> Result<Vec<Vec<Claim>>> {
        clauses.iter().try_fold(vec![Vec::new()], |all, clause| {
            self.extend_alternatives(all, &clause.condition, bindings, clause.span)
        })
    }

    fn extend_alternatives(
        &mut self,
        mut all: Vec<Vec<Claim>>,
        condition: &Condition,
        bindings: Bindings,
        span: Span,
    ) -> Result<Vec<Vec<Claim>>> {
        match condition {
            Condition::Atom(claim) => {
                let claim = self.resolve(claim, bindings)?;
                all.iter_mut().for_each(|claims| claims.push(claim.clone()));
            }
            Condition::All(parts) => {
                for part in parts {
                    all = self.extend_alternatives(all, part, bindings, span)?;
                }
            }
            Condition::Any(parts) => {
                let before = std::mem::take(&mut all);
                for part in parts {
                    all.extend(self.extend_alternatives(before.clone(), part, bindings, span)?);
                    if all.len() > MAX_ALTERNATIVES {
                        return Err(self.input.sources.error(
                            span,
                            format!("the contract has more than {MAX_ALTERNATIVES} cases"),
                        ));
                    }
                }
            }
        }
        Ok(all)
    }

    /// Two arguments must not be one variable, or the contract could not tell them apart.
    pub(super) fn argument_copies(&mut self, arguments: &[Argument]) -> Vec<Option<Var>> {
        let copy = |argument: &Argument| match argument.value {
            Value::Pointer(pointer) | Value::Record(pointer) => Some(self.own_copy(pointer)),
            Value::Int(_) | Value::Untracked => None,
        };
        arguments.iter().map(copy).collect()
    }

    /// A call of a function that has both a body and a contract.
    pub(super) fn call_checked(
        &mut self,
        id: FunctionId,
        call: &Invocation<'_, 'm>,
    ) -> Result<Value> {
        let function = &self.module.functions[id];
        let arguments = self.argument_copies(call.arguments);
        self.check_requires(id, &arguments)?;
        // Of a recursion, the outermost call is checked. The inner ones meet its `requires`.
        if function.ensures.is_empty()
            || self.body.source.is_some_and(|(caller, _)| self.may_call(id, caller))
        {
            return Ok(self.call_body(id, call));
        }
        // The callee may change a global that was passed, and a struct is passed as a copy.
        let is_named = |position| {
            function.ensures.iter().any(|clause| names(&clause.condition, Root::Argument(position)))
        };
        let mut kept = Vec::new();
        for (position, Argument { value, ty, .. }) in call.arguments.iter().enumerate() {
            kept.push(match value {
                Value::Record(_) if is_named(position) => {
                    let copy = self.scratch_record(*ty);
                    self.write(&Place::Memory(Memory::at(Pointer::to(copy))), *ty, value.clone());
                    Some(copy)
                }
                _ => arguments[position],
            });
        }
        let value = self.call_body(id, call);
        let bindings = Bindings { arguments: &kept, result: value.pointer().base };
        for clause in &function.ensures {
            self.check(clause, &clause.text, clause.span, bindings)?;
        }
        Ok(value)
    }

    pub(super) fn check_requires(
        &mut self,
        id: FunctionId,
        arguments: &[Option<Var>],
    ) -> Result<()> {
        let (function, call, bindings) =
            (&self.module.functions[id], self.body.site.span, Bindings { arguments, result: None });
        for clause in &function.requires {
            let text = format!("{} {}", function.name, clause.text);
            self.claim(&text, call);
            self.check(clause, &text, call, bindings)?;
        }
        let alternatives = self.alternatives(&function.requires, bindings)?;
        let text =
            format!("{} requires live cells, in structures that are disjoint", function.name);
        self.checking(text.into(), call, |this, yes, no| {
            for claims in &alternatives {
                let next = this.node();
                for claim in claims.iter().filter(|_| alternatives.len() > 1) {
                    let holds = this.node();
                    this.test(claim, holds, next);
                    this.body.here = holds;
                }
                let structures = this.structures_of(claims);
                this.check_structures(&structures, next);
                this.go_to(yes);
                this.body.here = next;
            }
            this.go_to(no);
            Ok(())
        })
    }

    /// A caller that has only the contract takes each single cell of an `ensures` to be live.
    pub(super) fn check_cells_are_live(
        &mut self,
        clause: &Clause,
        bindings: Bindings,
    ) -> Result<()> {
        let alternatives = self.alternatives(std::slice::from_ref(clause), bindings)?;
        let [claims] = &alternatives[..] else { return Ok(()) };
        let structures = self.structures_of(claims);
        let text = format!("{} of live cells", clause.text);
        self.checking(text.into(), clause.span, |this, yes, no| {
            for single in structures.iter().filter(|it| it.links.is_empty()) {
                this.check_structures(std::slice::from_ref(single), no);
            }
            this.go_to(yes);
            Ok(())
        })
    }

    /// The structures that would be built for the claims. Where none could be, the function is not
    /// verified either, and so takes nothing for granted.
    fn structures_of(&mut self, claims: &[Claim]) -> Vec<Structure> {
        let is_object = |root: &Var| self.variables[*root].is_object;
        let objects = Vec::from_iter(
            claims.iter().flat_map(Claim::pointers).filter_map(|it| it.path.root).filter(is_object),
        );
        let (here, site) = (self.body.here, self.body.site.clone());
        self.end_path();
        let built = self.build(claims, &objects);
        (self.body.here, self.body.site) = (here, site);
        built.map(|built| built.structures).unwrap_or_default()
    }

    fn check_structures(&mut self, structures: &[Structure], no: Node) {
        for (index, a) in structures.iter().enumerate() {
            if a.links.is_empty() {
                let cell = self.follow(&a.start.path, no);
                let base = self.live_base(cell.base, no);
                self.emit(Op::Touch(base));
                let pointee = a.start.pointee;
                if let Some(size) = self.types.size(pointee).filter(|_| !self.types.is_raw(pointee))
                {
                    let at = self.materialise(cell);
                    self.emit(Bulk::Reach { at, size: size.into() });
                }
            }
            for b in &structures[index + 1..] {
                let (x, y) = (a.start.pointee, b.start.pointee);
                let is_loose = |ty| self.types.is_raw(ty) || self.types.size(ty).is_none();
                if is_loose(x)
                    || is_loose(y)
                    || self.types.starts_with(x, y)
                    || self.types.starts_with(y, x)
                {
                    self.check_apart(a, b, no);
                }
            }
        }
    }

    /// Goes to `no` if some cell lies in both.
    fn check_apart(&mut self, a: &Structure, b: &Structure, no: Node) {
        let (apart, [x, y]) = (self.node(), [a, b].map(|it| self.follow(&it.start.path, no)));
        let (x, y) = (self.own_copy(x), self.own_copy(y));
        // This one test settles most cases, and a domain that lacks it says so.
        if let Some(separating) =
            self.input.separating.filter(|_| !a.links.is_empty() || !b.links.is_empty())
        {
            let fields = Fields { ty: a.start.pointee, links: Vec::new(), keys: Vec::new() };
            let (fact, open) = (Fact::new(separating, &fields, vec![x, y]), self.node());
            self.fork(|holds| Op::Test(fact.clone(), holds), None, apart, open);
            self.body.here = open;
        }
        self.walk(x, &a.links, apart);
        self.walk(y, &b.links, apart);
        self.compare_pointers(Pointer::to(x), Pointer::to(y), true, None, no, apart);
        self.body.here = apart;
    }

    /// Moves the cursor to any cell that the links lead to. A run that meets NULL goes to `null`.
    pub(super) fn walk(&mut self, cursor: Var, links: &[i64], null: Node) {
        self.if_same(Pointer::to(cursor), Pointer::NULL, null);
        let head = self.node();
        self.continue_at(head);
        for link in links {
            let next = self.load(Pointer::to(cursor).plus(*link), View::Pointer, None);
            self.emit(Op::copy(cursor, next));
            self.if_same(Pointer::to(cursor), Pointer::NULL, null);
            self.go_to(head);
            self.body.here = head;
        }
        self.emit(Op::Skip);
    }
}
