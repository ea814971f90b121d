//! What lies at an offset of an object.

use super::{Bits, TypeId, Types};

/// The scalars of one type that are listed. Later ones have no names in messages.
const MAX_LISTED: usize = 64;

/// A pointer or a number inside an object.
#[derive(Clone, Debug)]
pub struct Scalar {
    pub offset: i64,
    pub bits: Option<Bits>,
    pub ty: TypeId,
    /// What leads to it, as in `link.next` or `child[1]`. Empty for an object that is a scalar.
    pub path: String,
}

impl Types {
    /// In order, without the elements of arrays of numbers.
    pub fn scalars(&self, ty: TypeId) -> Vec<Scalar> {
        let mut scalars = Vec::new();
        self.list(Scalar { offset: 0, bits: None, ty, path: String::new() }, &mut scalars);
        scalars
    }

    fn list(&self, whole: Scalar, scalars: &mut Vec<Scalar>) {
        if !self.is_aggregate(whole.ty) {
            return scalars.push(whole);
        }
        let count = match self.element(whole.ty) {
            Some(element) if self.is_number(element) => 0,
            Some(element) => self.size(whole.ty).unwrap_or(0) / self.stride(element),
            None => self.members(whole.ty).len() as i64,
        };
        for index in (0..count).take(MAX_LISTED) {
            if scalars.len() < MAX_LISTED {
                self.list(self.part(&whole, index), scalars);
            }
        }
    }

    /// The arrays of characters in an object that are no part of a longer array, as ranges of bytes.
    pub fn texts(&self, ty: TypeId) -> Vec<std::ops::Range<i64>> {
        if self.element(ty).is_some_and(|element| self.is_raw(element)) {
            return Vec::from_iter(self.size(ty).filter(|size| *size > 0).map(|size| 0..size));
        }
        let within = |member: &super::Member| {
            let start = member.offset;
            self.texts(member.ty).into_iter().map(move |text| start + text.start..start + text.end)
        };
        self.members(ty).iter().flat_map(within).collect()
    }

    fn stride(&self, element: TypeId) -> i64 {
        self.size(element).unwrap_or(1).max(1)
    }

    /// An element or a member.
    fn part(&self, whole: &Scalar, index: i64) -> Scalar {
        if let Some(ty) = self.element(whole.ty) {
            let offset = whole.offset + index * self.stride(ty);
            return Scalar { offset, bits: None, ty, path: format!("{}[{index}]", whole.path) };
        }
        let member = &self.members(whole.ty)[index as usize];
        let names = [whole.path.as_str(), member.name.as_deref().unwrap_or_default()];
        let path = names.join(".").trim_matches('.').into();
        Scalar { offset: whole.offset + member.offset, bits: member.bits, ty: member.ty, path }
    }

    /// The parts that hold the byte at `offset`, outermost first. A union has several scalars there.
    pub fn parts_at(&self, ty: TypeId, offset: i64) -> Vec<Scalar> {
        let mut parts = vec![Scalar { offset: 0, bits: None, ty, path: String::new() }];
        let mut done = 0;
        while let Some(whole) = parts.get(done).cloned() {
            let indices = match self.element(whole.ty) {
                Some(element) => {
                    let index = (offset - whole.offset).div_euclid(self.stride(element));
                    index..index + 1
                }
                None => 0..self.members(whole.ty).len() as i64,
            };
            let holds = |part: &Scalar| {
                let size = self.size(part.ty).filter(|size| *size > 0);
                (0..size.unwrap_or(i64::MAX)).contains(&(offset - part.offset))
            };
            parts.extend(indices.map(|index| self.part(&whole, index)).filter(holds));
            done += 1;
        }
        parts
    }
}
