//! C's types.

mod layout;
mod parts;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::integer::IntType;
use super::target::DataModel;
use crate::source::Error;
pub use layout::{Field, Packing};
pub use parts::Scalar;

/// Keeps offsets, also in bits, far from overflow.
pub const MAX_SIZE: i64 = 1 << 40;

/// Two are equal if the types are the same, qualifiers included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Bool,
    Int(Rank, bool),
    /// A number whose value is not followed.
    Float {
        name: &'static str,
        size: i64,
        alignment: i64,
    },
    Pointer(TypeId),
    Array(TypeId, Option<i64>),
    /// An index into `Types::records`.
    Record(usize),
    Function(Signature),
}

/// Tells apart the integer types of one sign, some of which have the same values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    PlainChar,
    Char,
    Short,
    Int,
    Long,
    LongLong,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Signature {
    pub result: TypeId,
    /// `None` for `f()`, which says nothing about them.
    pub parameters: Option<Rc<[TypeId]>>,
    pub is_variadic: bool,
}

/// What a type has beside its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Qualifiers {
    pub is_const: bool,
    pub is_volatile: bool,
    pub is_restrict: bool,
    /// From `aligned` on a typedef.
    pub alignment: Option<i64>,
}

#[derive(Clone, Debug)]
pub struct Record {
    pub name: Option<String>,
    pub is_union: bool,
    /// `None` until the type is complete.
    pub layout: Option<Layout>,
    /// Why it could not be laid out.
    pub refusal: Option<Error>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Layout {
    pub members: Vec<Member>,
    size: i64,
    alignment: i64,
    holds_pointers: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub name: Option<String>,
    pub ty: TypeId,
    pub offset: i64,
    pub bits: Option<Bits>,
}

/// Where a bit-field lies, counted from the lowest bit of its first byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits {
    pub shift: u32,
    pub width: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    pub model: DataModel,
    types: Vec<(Type, Qualifiers)>,
    ids: FxHashMap<(Type, Qualifiers), TypeId>,
    /// For each type, the one without its own qualifiers.
    unqualified: Vec<TypeId>,
    records: Vec<Record>,
}

impl Types {
    pub fn new(model: DataModel) -> Self {
        Self { model, ..Self::default() }
    }

    pub fn intern(&mut self, ty: Type) -> TypeId {
        self.intern_with(ty, Qualifiers::default())
    }

    fn intern_with(&mut self, ty: Type, qualifiers: Qualifiers) -> TypeId {
        let plain = (qualifiers != Qualifiers::default()).then(|| self.intern(ty.clone()));
        *self.ids.entry((ty, qualifiers)).or_insert_with_key(|key| {
            let id = TypeId(self.types.len() as u32);
            self.types.push(key.clone());
            self.unqualified.push(plain.unwrap_or(id));
            id
        })
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize].0
    }

    /// Those of an array are its elements'.
    pub fn qualifiers(&self, id: TypeId) -> Qualifiers {
        match &self.types[id.0 as usize] {
            (Type::Array(element, _), own) => {
                Qualifiers { alignment: own.alignment, ..self.qualifiers(*element) }
            }
            (_, own) => *own,
        }
    }

    pub fn qualified(&mut self, id: TypeId, more: Qualifiers) -> TypeId {
        let (ty, own) = self.types[id.0 as usize].clone();
        let alignment = more.alignment.or(own.alignment);
        if let Type::Array(element, length) = ty {
            let element = self.qualified(element, Qualifiers { alignment: None, ..more });
            return self.intern_with(Type::Array(element, length), Qualifiers { alignment, ..own });
        }
        let both = Qualifiers {
            is_const: own.is_const || more.is_const,
            is_volatile: own.is_volatile || more.is_volatile,
            is_restrict: own.is_restrict || more.is_restrict,
            alignment,
        };
        self.intern_with(ty, both)
    }

    pub fn unqualified(&self, id: TypeId) -> TypeId {
        self.unqualified[id.0 as usize]
    }

    pub fn int(&mut self, rank: Rank, signed: bool) -> TypeId {
        self.intern(Type::Int(rank, signed))
    }

    /// The type of the lowest rank with these values, or with more.
    pub fn int_for(&mut self, values: IntType) -> TypeId {
        let ranks = [Rank::Char, Rank::Short, Rank::Int, Rank::Long];
        let rank = ranks.into_iter().find(|rank| self.bits(*rank) >= values.bits);
        self.int(rank.unwrap_or(Rank::LongLong), values.signed)
    }

    pub fn pointer_to(&mut self, ty: TypeId) -> TypeId {
        self.intern(Type::Pointer(ty))
    }

    pub fn declare_record(&mut self, name: Option<String>, is_union: bool) -> TypeId {
        self.records.push(Record { name, is_union, layout: None, refusal: None });
        self.intern(Type::Record(self.records.len() - 1))
    }

    pub fn record(&self, id: TypeId) -> Option<&Record> {
        if let Type::Record(index) = self.get(id) { Some(&self.records[*index]) } else { None }
    }

    pub fn record_mut(&mut self, id: TypeId) -> Option<&mut Record> {
        if let Type::Record(index) = *self.get(id) { Some(&mut self.records[index]) } else { None }
    }

    fn layout(&self, id: TypeId) -> Option<&Layout> {
        self.record(id)?.layout.as_ref()
    }

    pub fn members(&self, id: TypeId) -> &[Member] {
        self.layout(id).map_or(&[], |layout| &layout.members)
    }

    /// The members to step through to reach `name`: several if it lies in an anonymous member.
    pub fn find_member(&self, id: TypeId, name: &str) -> Option<Vec<Member>> {
        self.members(id).iter().find_map(|member| {
            let rest = match &member.name {
                Some(own) => (own == name).then(Vec::new)?,
                None => self.find_member(member.ty, name)?,
            };
            Some([vec![member.clone()], rest].concat())
        })
    }

    pub fn is_union(&self, id: TypeId) -> bool {
        self.record(id).is_some_and(|record| record.is_union)
    }

    pub fn pointee(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Pointer(target) = self.get(id) { Some(*target) } else { None }
    }

    pub fn element(&self, id: TypeId) -> Option<TypeId> {
        if let Type::Array(element, _) = self.get(id) { Some(*element) } else { None }
    }

    pub fn signature(&self, id: TypeId) -> Option<&Signature> {
        if let Type::Function(signature) = self.get(id) { Some(signature) } else { None }
    }

    fn bits(&self, rank: Rank) -> u32 {
        match rank {
            Rank::PlainChar | Rank::Char => 8,
            Rank::Short => 16,
            Rank::Int => 32,
            Rank::Long => self.model.size_type().bits,
            Rank::LongLong => 64,
        }
    }

    pub fn as_int(&self, id: TypeId) -> Option<IntType> {
        match self.get(id) {
            Type::Bool => Some(IntType::BOOL),
            Type::Int(rank, signed) => Some(IntType::new(self.bits(*rank), *signed)),
            _ => None,
        }
    }

    pub fn is_void(&self, id: TypeId) -> bool {
        *self.get(id) == Type::Void
    }

    pub fn is_float(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Float { .. })
    }

    pub fn is_number(&self, id: TypeId) -> bool {
        self.is_float(id) || self.as_int(id).is_some()
    }

    /// `void` or a character type: a pointer to it may point to anything.
    pub fn is_raw(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Void | Type::Int(Rank::PlainChar | Rank::Char, _))
    }

    pub fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Array(..) | Type::Record(_))
    }

    pub fn holds_pointers(&self, id: TypeId) -> bool {
        match self.get(id) {
            Type::Pointer(_) => true,
            Type::Array(element, _) => self.holds_pointers(*element),
            _ => self.layout(id).is_some_and(|layout| layout.holds_pointers),
        }
    }

    /// Whether an object of type `outer` begins with one of type `inner`.
    pub fn starts_with(&self, outer: TypeId, inner: TypeId) -> bool {
        let first = self.element(outer).or(self.members(outer).first().map(|member| member.ty));
        self.get(outer) == self.get(inner) || first.is_some_and(|it| self.starts_with(it, inner))
    }

    /// C's compatibility, apart from the qualifiers of the two types themselves.
    pub fn are_compatible(&self, a: TypeId, b: TypeId) -> bool {
        let wholly = |a: TypeId, b: TypeId| {
            let own = |id| Qualifiers { alignment: None, ..self.qualifiers(id) };
            own(a) == own(b) && self.are_compatible(a, b)
        };
        match (self.get(a), self.get(b)) {
            (Type::Pointer(a), Type::Pointer(b)) => wholly(*a, *b),
            (Type::Array(a, n), Type::Array(b, m)) => {
                self.are_compatible(*a, *b) && (n == m || n.is_none() || m.is_none())
            }
            (Type::Function(f), Type::Function(g)) => {
                let agree = |(own, other): (&Rc<[TypeId]>, &Rc<[TypeId]>)| {
                    (own.len(), f.is_variadic) == (other.len(), g.is_variadic)
                        && own.iter().zip(other.iter()).all(|(a, b)| self.are_compatible(*a, *b))
                };
                self.are_compatible(f.result, g.result)
                    && f.parameters.as_ref().zip(g.parameters.as_ref()).is_none_or(agree)
            }
            (a, b) => a == b,
        }
    }

    pub fn size(&self, id: TypeId) -> Option<i64> {
        match self.get(id) {
            Type::Void | Type::Function(_) => None,
            Type::Bool | Type::Int(..) => self.as_int(id).map(IntType::bytes),
            Type::Float { size, .. } => Some(*size),
            Type::Pointer(_) => Some(self.model.pointer_size()),
            Type::Array(element, length) => {
                self.size(*element)?.checked_mul((*length)?).filter(|size| *size <= MAX_SIZE)
            }
            Type::Record(_) => self.layout(id).map(|layout| layout.size),
        }
    }

    /// The alignment that the type has as a member.
    pub fn alignment(&self, id: TypeId) -> i64 {
        self.qualifiers(id).alignment.unwrap_or_else(|| match self.get(id) {
            Type::Array(element, _) => self.alignment(*element),
            Type::Record(_) => self.layout(id).map_or(1, |layout| layout.alignment),
            Type::Float { alignment, .. } => *alignment,
            _ => self.size(id).unwrap_or(1).min(self.model.pointer_size()),
        })
    }

    /// The type as C spells it, for messages.
    pub fn name(&self, id: TypeId) -> String {
        match self.get(id) {
            Type::Void => "void".into(),
            Type::Bool => "bool".into(),
            Type::Int(rank, signed) => {
                let words = ["char", "char", "short", "int", "long", "long long"];
                format!("{}{}", if *signed { "" } else { "unsigned " }, words[*rank as usize])
            }
            Type::Float { name, .. } => name.to_string(),
            Type::Pointer(target) if self.pointee(*target).is_some() => {
                format!("{}*", self.name(*target))
            }
            Type::Pointer(target) => format!("{} *", self.name(*target)),
            Type::Array(element, _) => format!("{}[]", self.name(*element)),
            Type::Function(signature) => format!("{} ()", self.name(signature.result)),
            Type::Record(index) => {
                let record = &self.records[*index];
                let keyword = if record.is_union { "union" } else { "struct" };
                format!("{keyword} {}", record.name.as_deref().unwrap_or("{...}"))
            }
        }
    }

    /// One word for the type, to name cells and predicates by.
    pub fn word(&self, id: TypeId) -> String {
        match self.get(id) {
            Type::Record(index) => self.records[*index].name.clone().unwrap_or("struct".into()),
            Type::Pointer(_) => "pointer".into(),
            Type::Array(..) => "array".into(),
            _ => self.name(id).replace(' ', "_"),
        }
    }
}
