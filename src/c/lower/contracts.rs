//! Checking clauses, and using a function through its contract.

use std::rc::Rc;

use super::terms::{Claim, Path, Resolved};
use super::values::{Form, Pointer, Value};
use super::{At, Contract, Lowerer, Scope, Symbol};
use crate::c::contract::{Clause, Condition, Conjunct, Keyword};
use crate::c::graph::Node;
use crate::c::ir::{Address, Fact, Op, Purpose, Unknown, Var};
use crate::c::outcome::FaultKind;
use crate::c::types::TypeId;
use crate::source::{Result, Span};

/// The fact by which the parameters of a contract are apart unless it says otherwise.
const APART: &str = "disjoint";
const MAX_ALTERNATIVES: usize = 64;

/// What a contract's names stand for: the parameters in order, and the result.
#[derive(Clone, Copy)]
pub struct Bindings<'a> {
    pub parameters: &'a [Option<Var>],
    pub result: Option<(Var, TypeId)>,
}

impl Lowerer<'_> {
    pub(super) fn claim(&mut self, clause: &Clause) {
        let known = self.claims.len();
        self.claim_text(&clause.text, clause.span);
        if self.claims.len() > known {
            let line = self.input.sources.line(clause.span);
            self.conjuncts.extend(clause.conjuncts.iter().map(|Conjunct { text, facts }| {
                (
                    Conjunct { text: format!("{text} (line {line})"), facts: facts.clone() },
                    clause.span,
                )
            }));
        }
    }

    pub(super) fn claim_text(&mut self, text: &str, span: Span) {
        let claim = (format!("{text} (line {})", self.input.sources.line(span)), span);
        if !self.body.unevaluated && !self.claims.contains(&claim) {
            self.claims.push(claim);
        }
    }

    /// Goes on where the clause holds, and is an alarm at `span` where it does not.
    pub(super) fn check(&mut self, clause: &Clause, span: Span) -> Result<()> {
        self.checking(clause.text.as_str().into(), span, |this, yes, no| {
            this.decide(&clause.condition, yes, no)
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

    fn decide(&mut self, condition: &Condition, yes: Node, no: Node) -> Result<()> {
        let (parts, is_all) = match condition {
            Condition::Atom(atom) => {
                return self.resolve(atom).map(|claim| self.test(&claim, yes, no));
            }
            Condition::All(parts) => (parts, true),
            Condition::Any(parts) => (parts, false),
        };
        for part in parts {
            let next = self.node();
            let (yes, no) = if is_all { (next, no) } else { (yes, next) };
            self.decide(part, yes, no)?;
            self.body.here = next;
        }
        self.go_to(if is_all { yes } else { no });
        Ok(())
    }

    /// Visits a function's clauses of one kind, each with its own names in scope.
    pub(super) fn each_clause(
        &mut self,
        function: usize,
        keyword: Keyword,
        bindings: Bindings,
        mut visit: impl FnMut(&mut Self, &Clause) -> Result<()>,
    ) -> Result<()> {
        for Contract { unit, parameters, clauses } in self.declared[function].contracts.clone() {
            let mut scope = Scope::default();
            for (parameter, var) in parameters.into_iter().zip(bindings.parameters) {
                scope
                    .names
                    .extend(parameter.name.map(|name| (name, Symbol::Local(*var, parameter.ty))));
            }
            scope.names.extend(
                bindings.result.map(|(var, ty)| ("\\result".into(), Symbol::Local(Some(var), ty))),
            );
            let outer = (
                std::mem::replace(&mut self.unit, unit),
                std::mem::replace(&mut self.body.scopes, vec![scope]),
            );
            let visited = clauses
                .iter()
                .filter(|clause| clause.keyword == keyword)
                .try_for_each(|clause| visit(self, clause));
            (self.unit, self.body.scopes) = outer;
            visited?;
        }
        Ok(())
    }

    /// A function's clauses of one kind, as a choice between conjunctions.
    pub(super) fn alternatives(
        &mut self,
        function: usize,
        keyword: Keyword,
        bindings: Bindings,
    ) -> Result<Vec<Vec<Claim>>> {
        let mut all = vec![Vec::new()];
        self.each_clause(function, keyword, bindings, |this, clause| {
            all =
                this.extend_alternatives(std::mem::take(&mut all), &clause.condition, clause.span)?;
            Ok(())
        })?;
        Ok(all)
    }

    fn extend_alternatives(
        &mut self,
        mut all: Vec<Vec<Claim>>,
        condition: &Condition,
        span: Span,
    ) -> Result<Vec<Vec<Claim>>> {
        match condition {
            Condition::Atom(atom) => {
                let claim = self.resolve(atom)?;
                all.iter_mut().for_each(|claims| claims.push(claim.clone()));
            }
            Condition::All(parts) => {
                for part in parts {
                    all = self.extend_alternatives(all, part, span)?;
                }
            }
            Condition::Any(parts) => {
                let before = std::mem::take(&mut all);
                for part in parts {
                    all.extend(self.extend_alternatives(before.clone(), part, span)?);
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

    fn argument_variables(&mut self, values: &[Value]) -> Vec<Option<Var>> {
        let variable = |value: &Value| match value.form {
            Form::Pointer(pointer) | Form::Record(pointer) => Some(self.materialise(pointer)),
            Form::Int(_) | Form::Untracked => None,
        };
        values.iter().map(variable).collect()
    }

    pub(super) fn check_requires(&mut self, function: usize, values: &[Value]) -> Result<()> {
        if self.declared[function].contracts.is_empty() {
            return Ok(());
        }
        let (parameters, call, name) = (
            self.argument_variables(values),
            self.body.site.span,
            self.declared[function].name.clone(),
        );
        self.each_clause(
            function,
            Keyword::Requires,
            Bindings { parameters: &parameters, result: None },
            |this, clause| {
                let clause = Clause { text: format!("{name} {}", clause.text), ..clause.clone() };
                this.claim_text(&clause.text, call);
                this.check(&clause, call)
            },
        )
    }

    /// The callee takes over the cells that its arguments reach, and hands back what it `ensures`.
    pub(super) fn call_contract(
        &mut self,
        function: usize,
        values: &[Value],
        at: At,
    ) -> Result<Value> {
        let (name, result_type) =
            (self.declared[function].name.clone(), self.declared[function].result);
        if self.types.is_aggregate(result_type)
            || values.iter().any(|value| self.types.is_aggregate(value.ty))
        {
            return Err(
                self.unsupported(at, "passing a struct to or from a function that has no body")
            );
        }
        let values: Vec<Value> = values.iter().map(|value| self.own_copy(value)).collect();
        self.check_requires(function, &values)?;
        let parameters = self.argument_variables(&values);
        let result = self.types.pointee(result_type).map(|_| (self.temporary(None), result_type));
        let required = self.alternatives(
            function,
            Keyword::Requires,
            Bindings { parameters: &parameters, result: None },
        )?;
        let ensured = self.alternatives(
            function,
            Keyword::Ensures,
            Bindings { parameters: &parameters, result },
        )?;

        let mut given = Vec::new();
        for (var, value) in parameters.iter().zip(&values) {
            let (Some(var), Some(pointee)) = (*var, self.types.pointee(value.ty)) else { continue };
            if !required.iter().all(|claims| mentions(claims, var)) {
                let error = self.error(at, format!("`{name}` has no body, and is handed a pointer that its `requires` does not name"));
                return Err(error.with_note_at(
                    self.input.sources,
                    self.declared[function].span,
                    "it is declared here",
                ));
            }
            given.push(Resolved {
                path: Path { root: Some(var), loads: Vec::new(), offset: 0 },
                pointee,
                pointees: vec![pointee],
                span: self.span(at),
            });
        }
        let is_bound = |var: Var| {
            parameters.contains(&Some(var)) || result.is_some_and(|(result, _)| result == var)
        };
        let mut pointers = required.iter().chain(&ensured).flatten().flat_map(Claim::pointers);
        if let Some(global) =
            pointers.find(|pointer| pointer.path.root.is_some_and(|root| !is_bound(root)))
        {
            return Err(crate::c::unsupported(
                self.input.sources,
                global.span,
                "a global in the contract of a function that has no body",
            ));
        }
        if result.is_some_and(|(result, _)| !ensured.iter().all(|claims| mentions(claims, result)))
        {
            return Err(self.error(
                at,
                format!(
                    "`{name}` has no body, and returns a pointer that its `ensures` does not name"
                ),
            ));
        }
        self.check_live(&name, &given)?;
        self.check_apart(&name, &given, &required)?;
        self.assume(format!(
            "`{name}` has no body: it meets its contract, leaks nothing, and pointer fields that the contract does not name are NULL"
        ));

        let given: Vec<(Var, i64)> = given
            .iter()
            .filter_map(|p| Some((p.path.root?, self.types.size(p.pointee).unwrap_or(0))))
            .collect();
        let (start, end) = (self.body.here, self.node());
        for claims in &ensured {
            self.body.here = start;
            let kept: Vec<Var> =
                given.iter().map(|(var, _)| *var).filter(|var| mentions(claims, *var)).collect();
            if !given.is_empty() {
                self.emit(Op::Consume { given: given.clone(), kept: kept.clone() });
            }
            if let Some((target, _)) = result {
                self.emit(Op::Point { target, source: None, offset: 0 });
            }
            let built = self.build(claims, &kept)?;
            self.check_apartness_is_stated(&built.structures, claims)?;
            self.go_to(end);
        }
        self.body.here = end;
        Ok(match result {
            Some((var, ty)) => self.value_of(var, ty),
            None => self.unknown(result_type, Unknown::Input),
        })
    }

    /// Two arguments must not be one variable, or the contract could not tell them apart.
    fn own_copy(&mut self, value: &Value) -> Value {
        let Form::Pointer(pointer) = value.form else { return value.clone() };
        let target = self.temporary(None);
        self.emit(Op::Point { target, source: pointer.base, offset: pointer.offset });
        self.value_of(target, value.ty)
    }

    /// With no body to fault in, `p != NULL` must itself mean a live cell.
    fn check_live(&mut self, name: &str, given: &[Resolved]) -> Result<()> {
        for (base, span) in given.iter().filter_map(|it| Some((it.path.root?, it.span))) {
            self.checking(format!("{name} requires live cells").into(), span, |this, yes, no| {
                let cell = this.node();
                this.compare_pointers(Pointer::to(base), Pointer::NULL, true, None, yes, cell);
                this.body.here = cell;
                this.live_base(Some(base), no);
                this.emit(Op::Touch(Address { base, offset: 0, size: 0 }));
                this.go_to(yes);
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Checks that parameters are disjoint, where the `requires` does not place one by the other.
    fn check_apart(
        &mut self,
        name: &str,
        given: &[Resolved],
        required: &[Vec<Claim>],
    ) -> Result<()> {
        let Some(signature) = self.input.facts.iter().find(|fact| fact.name == APART) else {
            return Ok(());
        };
        for (index, a) in given.iter().enumerate() {
            for b in &given[index + 1..] {
                let places = |claim: &Claim| {
                    claim.places()
                        && [a, b].iter().all(|p| {
                            p.path
                                .root
                                .is_some_and(|root| mentions(std::slice::from_ref(claim), root))
                        })
                };
                if required.iter().flatten().any(places) {
                    continue;
                }
                let fact = Fact {
                    name: APART.into(),
                    pointers: Vec::new(),
                    links: Vec::new(),
                    keys: Vec::new(),
                    ty: a.pointee,
                };
                let claim = Claim::Fact {
                    signature: signature.clone(),
                    pointers: vec![a.clone(), b.clone()],
                    fact,
                };
                self.checking(
                    format!("{name} requires its arguments to be disjoint").into(),
                    a.span,
                    |this, yes, no| {
                        this.test(&claim, yes, no);
                        Ok(())
                    },
                )?;
            }
        }
        Ok(())
    }

    /// Structures are built apart, which an `ensures` promises only where it says so.
    fn check_apartness_is_stated(&self, structures: &[Resolved], claims: &[Claim]) -> Result<()> {
        for (index, a) in structures.iter().enumerate() {
            for b in &structures[index + 1..] {
                let covers = |stated: &Resolved, built: &Resolved| {
                    stated.path.root == built.path.root
                        && built.path.loads.starts_with(&stated.path.loads)
                };
                let states = |claim: &Claim| match claim {
                    Claim::Fact { signature, pointers, .. } if signature.name == APART => {
                        let (p, q) = (&pointers[0], &pointers[1]);
                        (covers(p, a) && covers(q, b) && !covers(p, b))
                            || (covers(p, b) && covers(q, a) && !covers(p, a))
                    }
                    _ => false,
                };
                if !covers(a, b) && !covers(b, a) && !claims.iter().any(states) {
                    let error = self.input.sources.error(b.span, "the `ensures` of a function without a body leaves open whether this shares cells");
                    return Err(error
                        .with_note_at(self.input.sources, a.span, "with this")
                        .with_help("add `disjoint` for the two"));
                }
            }
        }
        Ok(())
    }
}

pub fn mentions(claims: &[Claim], root: Var) -> bool {
    claims.iter().flat_map(Claim::pointers).any(|pointer| pointer.path.root == Some(root))
}
