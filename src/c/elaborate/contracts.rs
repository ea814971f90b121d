//! The pointers and facts of a contract, resolved against the declarations in scope.

use super::{Contract, Elaborator, Parameter, Symbol};
use crate::c::contract::{self as syntax, Atom, Keyword, Word};
use crate::c::graph::FunctionId;
use crate::c::tree::{Claim, Clause, Condition, Fields, Root, Term, Variable};
use crate::c::types::TypeId;
use crate::source::Result;

/// The names that only a function's contract has.
#[derive(Clone, Copy)]
pub struct Head<'p> {
    parameters: &'p [Parameter],
    result: Option<TypeId>,
}

impl Elaborator<'_> {
    pub(super) fn read_contracts(&mut self, id: FunctionId) -> Result<()> {
        let result = self
            .types
            .signature(self.functions[id].ty)
            .map(|it| it.result)
            .filter(|ty| !self.types.is_void(*ty));
        for Contract { unit, parameters, clauses } in self.unread[id].contracts.clone() {
            (self.unit, self.scope) = (unit, self.files[unit].scope.clone());
            for written in &clauses {
                let is_ensures = written.keyword == Keyword::Ensures;
                let clause = self.clause(
                    written,
                    Some(Head { parameters: &parameters, result: result.filter(|_| is_ensures) }),
                )?;
                let function = &mut self.functions[id];
                if is_ensures { &mut function.ensures } else { &mut function.requires }
                    .push(clause);
            }
        }
        Ok(())
    }

    pub(super) fn clause(&mut self, clause: &syntax::Clause, head: Option<Head>) -> Result<Clause> {
        Ok(Clause {
            condition: self.formula(&clause.condition, head)?,
            text: clause.text.clone(),
            span: clause.span,
            conjuncts: clause.conjuncts.clone(),
        })
    }

    fn formula(&mut self, condition: &syntax::Condition, head: Option<Head>) -> Result<Condition> {
        let mut each = |parts: &[syntax::Condition]| {
            parts.iter().map(|part| self.formula(part, head)).collect::<Result<_>>()
        };
        Ok(match condition {
            syntax::Condition::All(parts) => Condition::All(each(parts)?),
            syntax::Condition::Any(parts) => Condition::Any(each(parts)?),
            syntax::Condition::Atom(Atom::Compare { left, right, equal }) => {
                Condition::Atom(Claim::Compare {
                    sides: [self.used_term(left, head)?, self.used_term(right, head)?],
                    equal: *equal,
                })
            }
            syntax::Condition::Atom(Atom::Fact { name, arguments }) => {
                Condition::Atom(self.fact(name, arguments, head)?)
            }
        })
    }

    fn fact(
        &mut self,
        name: &Word,
        arguments: &[syntax::Term],
        head: Option<Head>,
    ) -> Result<Claim<Term>> {
        let sources = self.input.sources;
        let Some(signature) = self.input.facts.iter().find(|fact| fact.name == name.text).cloned()
        else {
            let known: Vec<&str> = self.input.facts.iter().map(|fact| fact.name.as_str()).collect();
            let error = sources.error(name.span, format!("there is no fact `{}`", name.text));
            return Err(error
                .with_note(format!("the facts are {}", known.join(", ")))
                .suggesting(&name.text, known));
        };
        if arguments.len() != signature.pointers + signature.links + signature.keys
            || signature.pointers == 0
        {
            let kinds = [
                ("pointer", signature.pointers),
                ("pointer field", signature.links),
                ("integer field", signature.keys),
            ];
            let form: Vec<&str> =
                kinds.iter().flat_map(|(kind, count)| std::iter::repeat_n(*kind, *count)).collect();
            return Err(sources
                .error(name.span, format!("the form is `{}({})`", name.text, form.join(", "))));
        }
        let (pointers, names) = arguments.split_at(signature.pointers);
        let pointers =
            pointers.iter().map(|term| self.used_term(term, head)).collect::<Result<Vec<_>>>()?;
        let typed = pointers.iter().find(|pointer| self.types.record(pointer.pointee).is_some());
        let ty = typed.unwrap_or(&pointers[0]).pointee;
        let mut fields = Fields { ty, links: Vec::new(), keys: Vec::new() };
        for (index, field) in names.iter().enumerate() {
            let (offset, own) = self.field(ty, field)?;
            let wanted = match self.types.as_int(own) {
                Some(int) if index >= signature.links => {
                    fields.keys.push((offset, int));
                    continue;
                }
                _ if index >= signature.links => "an integer".to_string(),
                _ if fields.links.contains(&offset) => {
                    "another field than the one before it".to_string()
                }
                _ if self
                    .types
                    .pointee(own)
                    .is_some_and(|target| self.types.unqualified(target) == ty) =>
                {
                    fields.links.push(offset);
                    continue;
                }
                _ => format!("a pointer to `{}`", self.types.name(ty)),
            };
            return Err(sources.error(
                field.span(),
                format!("this field has the type `{}`, and must be {wanted}", self.types.name(own)),
            ));
        }
        Ok(Claim::Fact { signature, pointers, fields })
    }

    /// A field such as `next` or `link.next`: its offset and type.
    fn field(&self, record: TypeId, term: &syntax::Term) -> Result<(i64, TypeId)> {
        let ((offset, ty), name) = match term {
            syntax::Term::Name(name) => ((0, record), name),
            syntax::Term::Member(outer, name) => (self.field(record, outer)?, name),
            _ => {
                return Err(self
                    .input
                    .sources
                    .error(term.span(), "this must be the name of a field"));
            }
        };
        self.struct_member(ty, name).map(|(inner, ty)| (offset + inner, ty))
    }

    fn struct_member(&self, mut ty: TypeId, name: &Word) -> Result<(i64, TypeId)> {
        let mut offset = 0;
        for member in self.find_member(ty, &name.text, name.span)? {
            if self.types.is_union(ty) || member.bits.is_some() {
                return Err(crate::c::unsupported(
                    self.input.sources,
                    name.span,
                    "a union or a bit-field in a contract",
                ));
            }
            (ty, offset) = (member.ty, offset + member.offset);
        }
        Ok((offset, ty))
    }

    fn used_term(&mut self, syntax: &syntax::Term, head: Option<Head>) -> Result<Term> {
        let term = self.term(syntax, head)?;
        match term.root.filter(|_| term.loads.is_empty()) {
            Some(Root::Variable(Variable::Local(local))) => {
                self.draft.locals[local].is_addressed = true
            }
            Some(Root::Variable(Variable::Global(global))) => {
                self.uses.addressed.insert(global);
            }
            Some(Root::Argument(_) | Root::Result)
                if !self.types.is_aggregate(term.pointees[0]) =>
            {
                return Err(self
                    .input
                    .sources
                    .error(term.span, "a contract cannot take the address of a parameter"));
            }
            _ => {}
        }
        Ok(term)
    }

    /// Unlike an assertion, a query does not give a variable an address.
    pub(super) fn queried_term(&mut self, syntax: &syntax::Term) -> Result<Term> {
        self.term(syntax, None)
    }

    fn term(&mut self, syntax: &syntax::Term, head: Option<Head>) -> Result<Term> {
        let span = syntax.span();
        match syntax {
            syntax::Term::Name(name) if matches!(name.text.as_str(), "NULL" | "0" | "\\null") => {
                Ok(Term {
                    root: None,
                    loads: Vec::new(),
                    offset: 0,
                    pointee: self.void(),
                    pointees: Vec::new(),
                    span,
                })
            }
            syntax::Term::AddressOf(inner) => self.term_address(inner, head),
            _ => {
                let mut term = self.term_address(syntax, head)?;
                let Some(pointee) =
                    self.types.pointee(term.pointee).map(|ty| self.types.unqualified(ty))
                else {
                    let message = format!(
                        "this has the type `{}`, which is no pointer",
                        self.types.name(term.pointee)
                    );
                    return Err(self
                        .input
                        .sources
                        .error(span, message)
                        .with_note("contracts speak of pointers only"));
                };
                term.loads.push(term.offset);
                term.pointees.push(pointee);
                Ok(Term { offset: 0, pointee, span, ..term })
            }
        }
    }

    fn term_address(&mut self, syntax: &syntax::Term, head: Option<Head>) -> Result<Term> {
        let span = syntax.span();
        match syntax {
            syntax::Term::Name(name) => {
                let (root, ty) = self.root(name, head)?;
                let pointee = self.types.unqualified(ty);
                Ok(Term {
                    root: Some(root),
                    loads: Vec::new(),
                    offset: 0,
                    pointee,
                    pointees: vec![pointee],
                    span,
                })
            }
            syntax::Term::Dereference(pointer) => self.term(pointer, head),
            syntax::Term::Member(record, name) => {
                let record = self.term_address(record, head)?;
                let (offset, ty) = self.struct_member(record.pointee, name)?;
                Ok(Term {
                    offset: record.offset + offset,
                    pointee: self.types.unqualified(ty),
                    span,
                    ..record
                })
            }
            syntax::Term::AddressOf(_) => Err(self
                .input
                .sources
                .error(span, "an address has no address or fields of its own")),
        }
    }

    fn root(
        &mut self,
        Word { text: name, span }: &Word,
        head: Option<Head>,
    ) -> Result<(Root, TypeId)> {
        let (sources, Head { parameters, result }) =
            (self.input.sources, head.unwrap_or(Head { parameters: &[], result: None }));
        if let Some(position) =
            parameters.iter().position(|parameter| parameter.name.as_ref() == Some(name))
        {
            return Ok((Root::Argument(position), parameters[position].ty));
        }
        match self.lookup(name) {
            Some(Symbol::Local(local)) => {
                self.draft.locals[local].is_used = true;
                Ok((Root::Variable(Variable::Local(local)), self.draft.locals[local].ty))
            }
            Some(Symbol::Global(global)) => {
                self.uses.globals.insert(global);
                Ok((Root::Variable(Variable::Global(global)), self.globals[global].ty))
            }
            Some(Symbol::Unusable(refusal)) => Err(refusal),
            None if name == "\\result" => result.map(|ty| (Root::Result, ty)).ok_or_else(|| {
                sources.error(
                    *span,
                    "`\\result` belongs in the `ensures` of a function that returns a value",
                )
            }),
            None if !name.starts_with(|c: char| c.is_ascii_digit()) => Err(self
                .unknown_name(name, *span)
                .suggesting(name, parameters.iter().filter_map(|it| it.name.as_ref()))),
            _ => Err(sources
                .error(*span, format!("`{name}` is no pointer"))
                .with_note("contracts speak of pointers only")),
        }
    }
}
