//! Lays out structs and unions as gcc does under the System V ABI.

use super::{Bits, Layout, MAX_SIZE, Member, Type, TypeId, Types};

/// A member as it is declared.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Option<String>,
    pub ty: TypeId,
    pub width: Option<u32>,
    pub is_packed: bool,
    /// From `aligned` or `_Alignas`, which can only raise it.
    pub alignment: Option<i64>,
}

/// What changes the layout of a whole record.
#[derive(Clone, Copy, Debug, Default)]
pub struct Packing {
    pub is_packed: bool,
    pub alignment: Option<i64>,
    /// From `#pragma pack`: no member is aligned to more.
    pub limit: Option<i64>,
}

impl Types {
    /// Fails with the reason.
    pub fn lay_out(
        &self,
        fields: &[Field],
        is_union: bool,
        how: Packing,
    ) -> Result<Layout, String> {
        let (mut members, mut end, mut strictest) = (Vec::new(), 0, how.alignment.unwrap_or(1));
        for field in fields {
            let size = match (self.size(field.ty), self.get(field.ty)) {
                (Some(size), _) => size,
                (None, Type::Array(element, None)) if self.size(*element).is_some() => 0,
                _ => {
                    return Err(format!("the member's type `{}` has no size", self.name(field.ty)));
                }
            };
            let (natural, is_packed) = (self.alignment(field.ty), how.is_packed || field.is_packed);
            let limited = |alignment: i64| alignment.min(how.limit.unwrap_or(alignment));
            let alignment =
                limited(if is_packed { 1 } else { natural }.max(field.alignment.unwrap_or(1)));
            // Positions and widths count bits.
            let next = if is_union { 0 } else { end };
            let (start, width) = match field.width.map(i64::from) {
                None => (round_up(next, 8 * alignment), 8 * size),
                Some(0) => (round_up(next, 8 * natural), 0),
                Some(width) if is_packed || how.limit.is_some() => (next, width),
                // It may not reach into more units than its type has.
                Some(width) if next % (8 * natural) + width > 8 * size => {
                    (round_up(next, 8 * natural), width)
                }
                Some(width) => (next, width),
            };
            end = end.max(start + width);
            if end > 8 * MAX_SIZE {
                return Err("the struct is too large".into());
            }
            // A bit-field without a name is only padding.
            if field.name.is_some() || field.width.is_none() {
                let by_pragma = field.width.is_some() && how.limit.is_some();
                strictest = strictest.max(if by_pragma { limited(natural) } else { alignment });
                let bits = field.width.map(|width| Bits { shift: (start % 8) as u32, width });
                members.push(Member {
                    name: field.name.clone(),
                    ty: field.ty,
                    offset: start / 8,
                    bits,
                });
            }
        }
        let holds_pointers = members.iter().any(|member| self.holds_pointers(member.ty));
        let size = round_up(end, 8 * strictest) / 8;
        Ok(Layout { members, size, alignment: strictest, holds_pointers })
    }
}

fn round_up(position: i64, unit: i64) -> i64 {
    (position + unit - 1) / unit * unit
}
