//! C types and their layout on a 64-bit target.
//!
//! A bit-field gets bytes of its own, so that every scalar has its own offset, and nothing is
//! packed. The layout of such a struct is consistent, but not exact.

use rustc_hash::FxHashMap;

use super::integer::IntType;

pub const POINTER_SIZE: i64 = 8;
/// Keeps offsets far from overflow.
const MAX_SIZE: i64 = 1 << 40;
const MAX_SLOTS: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Void,
    Bool,
    Int(IntType),
    /// With its size.
    Float(i64),
    Pointer(TypeId),
    Array(TypeId, Option<i64>),
    /// An index into `Types::records`.
    Record(usize),
    /// With its result. The parameters are kept with the function's declaration.
    Function(TypeId),
}

#[derive(Clone, Debug)]
pub struct Record {
    pub name: Option<String>,
    pub is_union: bool,
    /// `None` until the type is complete.
    pub members: Option<Vec<Member>>,
    size: i64,
    alignment: i64,
    slot_count: usize,
    holds_pointers: bool,
    is_exact: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Member {
    pub name: Option<String>,
    pub ty: TypeId,
    pub offset: i64,
}

/// A part of an object that is read and written as a whole.
#[derive(Clone, Debug)]
pub struct Slot {
    pub offset: i64,
    pub size: i64,
    pub kind: SlotKind,
    pub ty: TypeId,
    /// The members that lead to it, as in `link.next`. Empty for an object that is a scalar.
    pub path: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SlotKind {
    Pointer,
    Int(IntType),
    /// An array, a union or a floating-point number: its contents are not followed.
    Bytes,
}

#[derive(Clone, Debug, Default)]
pub struct Types {
    types: Vec<Type>,
    ids: FxHashMap<Type, TypeId>,
    records: Vec<Record>,
}

impl Types {
    pub fn intern(&mut self, ty: Type) -> TypeId {
        *self.ids.entry(ty).or_insert_with_key(|ty| {
            self.types.push(ty.clone());
            TypeId(self.types.len() as u32 - 1)
        })
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.types[id.0 as usize]
    }

    pub fn int(&mut self, ty: IntType) -> TypeId {
        self.intern(Type::Int(ty))
    }

    pub fn pointer_to(&mut self, ty: TypeId) -> TypeId {
        self.intern(Type::Pointer(ty))
    }

    pub fn void_pointer(&mut self) -> TypeId {
        let void = self.intern(Type::Void);
        self.pointer_to(void)
    }

    pub fn declare_record(&mut self, name: Option<String>, is_union: bool) -> TypeId {
        self.records.push(Record {
            name,
            is_union,
            members: None,
            size: 0,
            alignment: 1,
            slot_count: 0,
            holds_pointers: false,
            is_exact: true,
        });
        self.intern(Type::Record(self.records.len() - 1))
    }

    /// Lays out a record. Fails with the reason.
    pub fn complete(
        &mut self,
        id: TypeId,
        fields: &[(Option<String>, TypeId)],
        is_exact: bool,
    ) -> Result<(), String> {
        let Type::Record(index) = *self.get(id) else {
            return Err("only a struct or a union has members".into());
        };
        let mut record = self.records[index].clone();
        let mut members = Vec::new();
        for (name, ty) in fields {
            let size = match (self.size(*ty), self.get(*ty)) {
                (Some(size), _) => size,
                (None, Type::Array(_, None)) => 0,
                (None, _) => {
                    return Err(format!("the member's type `{}` has no size", self.name(*ty)));
                }
            };
            let alignment = self.alignment(*ty);
            let offset = if record.is_union { 0 } else { round_up(record.size, alignment) };
            record.size = record.size.max(offset + size);
            record.alignment = record.alignment.max(alignment);
            record.slot_count += self.record(*ty).map_or(1, |inner| inner.slot_count);
            record.holds_pointers |= self.holds_pointers(*ty);
            if record.size > MAX_SIZE || record.slot_count > MAX_SLOTS {
                return Err(format!("the struct is too large: the limit is {MAX_SLOTS} scalars"));
            }
            members.push(Member { name: name.clone(), ty: *ty, offset });
        }
        record.size = round_up(record.size, record.alignment);
        record.is_exact = is_exact && fields.iter().all(|(_, ty)| self.has_exact_layout(*ty));
        record.members = Some(members);
        self.records[index] = record;
        Ok(())
    }

    /// Gives a record without a tag the name of its first typedef.
    pub fn suggest_name(&mut self, id: TypeId, name: &str) {
        if let Type::Record(index) = *self.get(id) {
            self.records[index].name.get_or_insert_with(|| name.into());
        }
    }

    pub fn record(&self, id: TypeId) -> Option<&Record> {
        match self.get(id) {
            Type::Record(index) => Some(&self.records[*index]),
            _ => None,
        }
    }

    pub fn members(&self, id: TypeId) -> &[Member] {
        self.record(id).and_then(|record| record.members.as_deref()).unwrap_or_default()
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
        match self.get(id) {
            Type::Pointer(target) => Some(*target),
            _ => None,
        }
    }

    pub fn as_int(&self, id: TypeId) -> Option<IntType> {
        match self.get(id) {
            Type::Bool => Some(IntType::BOOL),
            Type::Int(ty) => Some(*ty),
            _ => None,
        }
    }

    /// `void` or a character type: a pointer to it may point to anything.
    pub fn is_raw(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Void | Type::Int(IntType { bits: 8, .. }))
    }

    pub fn is_aggregate(&self, id: TypeId) -> bool {
        matches!(self.get(id), Type::Array(..) | Type::Record(_))
    }

    pub fn holds_pointers(&self, id: TypeId) -> bool {
        match self.get(id) {
            Type::Pointer(_) => true,
            Type::Array(element, _) => self.holds_pointers(*element),
            Type::Record(index) => self.records[*index].holds_pointers,
            _ => false,
        }
    }

    /// Whether its size and offsets are those that a compiler gives it.
    pub fn has_exact_layout(&self, id: TypeId) -> bool {
        match self.get(id) {
            Type::Array(element, _) => self.has_exact_layout(*element),
            _ => self.record(id).is_none_or(|record| record.is_exact),
        }
    }

    /// Whether an object of type `outer` begins with one of type `inner`.
    pub fn starts_with(&self, outer: TypeId, inner: TypeId) -> bool {
        let first = match self.get(outer) {
            Type::Array(element, _) => Some(*element),
            _ => self.members(outer).first().map(|member| member.ty),
        };
        outer == inner || first.is_some_and(|first| self.starts_with(first, inner))
    }

    pub fn size(&self, id: TypeId) -> Option<i64> {
        match self.get(id) {
            Type::Void | Type::Function(_) => None,
            Type::Bool => Some(1),
            Type::Int(ty) => Some(ty.bytes()),
            Type::Float(size) => Some(*size),
            Type::Pointer(_) => Some(POINTER_SIZE),
            Type::Array(element, length) => {
                self.size(*element)?.checked_mul((*length)?).filter(|size| *size <= MAX_SIZE)
            }
            Type::Record(index) => {
                let record = &self.records[*index];
                record.members.as_ref().map(|_| record.size)
            }
        }
    }

    pub fn alignment(&self, id: TypeId) -> i64 {
        match self.get(id) {
            Type::Array(element, _) => self.alignment(*element),
            Type::Record(index) => self.records[*index].alignment,
            _ => self.size(id).unwrap_or(1),
        }
    }

    pub fn slots(&self, id: TypeId) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.collect_slots(id, 0, "", &mut slots);
        slots
    }

    fn collect_slots(&self, ty: TypeId, offset: i64, path: &str, slots: &mut Vec<Slot>) {
        if self.record(ty).is_some_and(|record| !record.is_union) {
            for member in self.members(ty) {
                let path = match &member.name {
                    Some(name) if path.is_empty() => name.clone(),
                    Some(name) => format!("{path}.{name}"),
                    None => path.into(),
                };
                self.collect_slots(member.ty, offset + member.offset, &path, slots);
            }
        } else if let Some(size) = self.size(ty).filter(|size| *size > 0) {
            let kind = match (self.pointee(ty), self.as_int(ty)) {
                (Some(_), _) => SlotKind::Pointer,
                (_, Some(int)) => SlotKind::Int(int),
                _ => SlotKind::Bytes,
            };
            slots.push(Slot { offset, size, kind, ty, path: path.into() });
        }
    }

    /// The type as C spells it, for messages.
    pub fn name(&self, id: TypeId) -> String {
        match self.get(id) {
            Type::Void => "void".into(),
            Type::Bool => "bool".into(),
            Type::Int(ty) => {
                let base = ["char", "short", "int", "long"][ty.bytes().ilog2() as usize];
                format!("{}{base}", if ty.signed { "" } else { "unsigned " })
            }
            Type::Float(4) => "float".into(),
            Type::Float(_) => "double".into(),
            Type::Pointer(target) if self.pointee(*target).is_some() => {
                format!("{}*", self.name(*target))
            }
            Type::Pointer(target) => format!("{} *", self.name(*target)),
            Type::Array(element, _) => format!("{}[]", self.name(*element)),
            Type::Function(result) => format!("{} ()", self.name(*result)),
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

fn round_up(size: i64, alignment: i64) -> i64 {
    (size + alignment - 1) / alignment * alignment
}
