//! The pointers and facts of a contract, resolved against the declarations in scope.

use super::{Lowerer, Symbol};
use crate::c::contract::{Atom, Term, Word};
use crate::c::domain::FactSignature;
use crate::c::graph::Node;
use crate::c::ir::{Address, Fact, Op, Var};
use crate::c::types::{POINTER_SIZE, TypeId};
use crate::source::{Result, Span};

use super::values::Pointer;

/// The pointer that is got by loading from `root` at each of `loads`, and adding `offset`.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    /// `None` for NULL.
    pub root: Option<Var>,
    pub loads: Vec<i64>,
    pub offset: i64,
}

#[derive(Clone, Debug)]
pub struct Resolved {
    pub path: Path,
    /// What it points to.
    pub pointee: TypeId,
    /// The same for the root, and for the result of each load.
    pub pointees: Vec<TypeId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Claim {
    /// The fact's own `pointers` are still empty.
    Fact {
        signature: FactSignature,
        pointers: Vec<Resolved>,
        fact: Fact,
    },
    Compare {
        sides: [Resolved; 2],
        equal: bool,
    },
}

impl Claim {
    pub fn pointers(&self) -> &[Resolved] {
        match self {
            Claim::Fact { pointers, .. } => pointers,
            Claim::Compare { sides, .. } => sides,
        }
    }
}

enum Holder {
    Variable(Var),
    /// With the `pointees` of the path.
    Memory(Path, Vec<TypeId>),
}

impl Lowerer<'_> {
    pub(super) fn resolve(&mut self, atom: &Atom) -> Result<Claim> {
        let (name, arguments) = match atom {
            Atom::Compare { left, right, equal } => {
                return Ok(Claim::Compare {
                    sides: [self.term(left)?, self.term(right)?],
                    equal: *equal,
                });
            }
            Atom::Fact { name, arguments } => (name, arguments),
        };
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
        let (pointers, fields) = arguments.split_at(signature.pointers);
        let pointers = pointers.iter().map(|term| self.term(term)).collect::<Result<Vec<_>>>()?;
        let typed = pointers.iter().find(|pointer| self.types.record(pointer.pointee).is_some());
        let ty = typed.unwrap_or(&pointers[0]).pointee;
        let mut fact = Fact {
            name: name.text.as_str().into(),
            pointers: Vec::new(),
            links: Vec::new(),
            keys: Vec::new(),
            ty,
        };
        for (index, field) in fields.iter().enumerate() {
            let (offset, field_type) = self.field(ty, field)?;
            let wanted = match self.types.as_int(field_type) {
                Some(int) if index >= signature.links => {
                    fact.keys.push((offset, int));
                    continue;
                }
                _ if index >= signature.links => "an integer".to_string(),
                _ if fact.links.contains(&offset) => {
                    "another field than the one before it".to_string()
                }
                _ if self.types.pointee(field_type) == Some(ty) => {
                    fact.links.push(offset);
                    continue;
                }
                _ => format!("a pointer to `{}`", self.types.name(ty)),
            };
            let message = format!(
                "this field has the type `{}`, and must be {wanted}",
                self.types.name(field_type)
            );
            return Err(sources.error(field.span(), message));
        }
        Ok(Claim::Fact { signature, pointers, fact })
    }

    /// A field such as `next` or `link.next`: its offset and type.
    fn field(&self, record: TypeId, term: &Term) -> Result<(i64, TypeId)> {
        let ((offset, ty), name) = match term {
            Term::Name(name) => ((0, record), name),
            Term::Member(outer, name) => (self.field(record, outer)?, name),
            _ => {
                return Err(self
                    .input
                    .sources
                    .error(term.span(), "this must be the name of a field"));
            }
        };
        let (inner, ty) = self.struct_member(ty, name)?;
        Ok((offset + inner, ty))
    }

    fn struct_member(&self, mut ty: TypeId, name: &Word) -> Result<(i64, TypeId)> {
        let mut offset = 0;
        for member in self.find_member(ty, &name.text, name.span)? {
            if self.types.is_union(ty) {
                return Err(crate::c::unsupported(
                    self.input.sources,
                    name.span,
                    "a union in a contract",
                ));
            }
            (ty, offset) = (member.ty, offset + member.offset);
        }
        Ok((offset, ty))
    }

    pub(super) fn term(&mut self, term: &Term) -> Result<Resolved> {
        let span = term.span();
        let (path, pointee, pointees) = match term {
            Term::Name(name) if matches!(name.text.as_str(), "NULL" | "0" | "\\null") => {
                (Path { root: None, loads: Vec::new(), offset: 0 }, self.void().ty, Vec::new())
            }
            Term::AddressOf(inner) => match self.holder(inner)? {
                (Holder::Memory(path, pointees), ty) => (path, ty, pointees),
                _ => {
                    return Err(self
                        .input
                        .sources
                        .error(span, "a contract cannot take the address of a parameter"));
                }
            },
            _ => {
                let (holder, ty) = self.holder(term)?;
                let Some(pointee) = self.types.pointee(ty) else {
                    let error = self.input.sources.error(
                        span,
                        format!("this has the type `{}`, which is no pointer", self.types.name(ty)),
                    );
                    return Err(error.with_note("contracts speak of pointers only"));
                };
                match holder {
                    Holder::Variable(var) => (
                        Path { root: Some(var), loads: Vec::new(), offset: 0 },
                        pointee,
                        vec![pointee],
                    ),
                    Holder::Memory(at, pointees) => {
                        let path = Path {
                            root: at.root,
                            loads: [at.loads, vec![at.offset]].concat(),
                            offset: 0,
                        };
                        (path, pointee, [pointees, vec![pointee]].concat())
                    }
                }
            }
        };
        Ok(Resolved { path, pointee, pointees, span })
    }

    fn holder(&mut self, term: &Term) -> Result<(Holder, TypeId)> {
        let sources = self.input.sources;
        match term {
            Term::Name(name) => {
                let (var, ty) = match self.lookup(&name.text) {
                    Some(Symbol::Local(var, ty)) => (var, ty),
                    Some(Symbol::Global(index)) => (self.use_global(index), self.globals[index].ty),
                    None if name.text == "\\result" => {
                        return Err(sources.error(name.span, "`\\result` belongs in the `ensures` of a function that returns a value"));
                    }
                    None if !name.text.starts_with(|c: char| c.is_ascii_digit()) => {
                        return Err(self.unknown_name(&name.text, name.span));
                    }
                    _ => (None, self.void().ty),
                };
                match var {
                    Some(var) if self.variables[var.0].is_object || self.types.is_aggregate(ty) => {
                        Ok((
                            Holder::Memory(
                                Path { root: Some(var), loads: Vec::new(), offset: 0 },
                                vec![ty],
                            ),
                            ty,
                        ))
                    }
                    Some(var) => Ok((Holder::Variable(var), ty)),
                    None => Err(sources
                        .error(name.span, format!("`{}` is no pointer", name.text))
                        .with_note("contracts speak of pointers only")),
                }
            }
            Term::Dereference(pointer) => self
                .term(pointer)
                .map(|pointer| (Holder::Memory(pointer.path, pointer.pointees), pointer.pointee)),
            Term::Member(record, name) => {
                let (holder, ty) = self.holder(record)?;
                let (offset, ty) = self.struct_member(ty, name)?;
                match holder {
                    Holder::Memory(path, pointees) => Ok((
                        Holder::Memory(Path { offset: path.offset + offset, ..path }, pointees),
                        ty,
                    )),
                    Holder::Variable(_) => Err(sources.error(record.span(), "this is no struct")),
                }
            }
            Term::AddressOf(_) => {
                Err(sources.error(term.span(), "an address has no address or fields of its own"))
            }
        }
    }

    /// Evaluates a path, and goes to `dead` if it passes through NULL or a cell that is not live.
    pub(super) fn follow(&mut self, path: &Path, dead: Node) -> Pointer {
        let mut base = path.root;
        for &offset in &path.loads {
            let from = self.live_base(base, dead);
            let target = self.temporary(None);
            self.emit(Op::Load {
                target,
                from: Address { base: from, offset, size: POINTER_SIZE },
            });
            base = Some(target);
        }
        Pointer { base, offset: path.offset }
    }

    pub(super) fn live_base(&mut self, base: Option<Var>, dead: Node) -> Var {
        let var = self.materialise(Pointer { base, offset: 0 });
        if !self.variables[var.0].is_object {
            let live = self.node();
            self.fork(|holds| Op::IsLive(var, holds), None, live, dead);
            self.body.here = live;
        }
        var
    }

    pub(super) fn test(&mut self, claim: &Claim, yes: Node, no: Node) {
        let pointers: Vec<Pointer> =
            claim.pointers().iter().map(|pointer| self.follow(&pointer.path, no)).collect();
        match claim {
            Claim::Compare { equal, .. } => {
                self.compare_pointers(pointers[0], pointers[1], *equal, None, yes, no)
            }
            Claim::Fact { fact, .. } => {
                let pointers =
                    pointers.into_iter().map(|pointer| self.materialise(pointer)).collect();
                let fact = Fact { pointers, ..fact.clone() };
                self.fork(|holds| Op::Test(fact.clone(), holds), None, yes, no);
            }
        }
    }
}
