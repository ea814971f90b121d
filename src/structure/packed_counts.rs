//! The facts of a structure as the units that follow its packed planes.

use super::Counts;
use crate::logic::{CounterId, Quantity};
use crate::numeric::{Fact, Integer, Linear};

/// The last two units say how many come before them, so that the planes can be told apart.
pub fn pack(counts: &Counts, buffer: &mut Vec<u16>) {
    let start = buffer.len();
    for Fact { sum, is_equality } in counts.facts() {
        buffer.push(is_equality.into());
        pack_integer(&sum.constant, buffer);
        for (quantity, coefficient) in sum.terms() {
            let fields = match *quantity {
                Quantity::Integer(id) => [INTEGER, id.0, 0],
                Quantity::Field(id, node) => [FIELD, id.0, node],
                Quantity::Size(node) => [SIZE, 0, node],
                Quantity::Scratch(_) | Quantity::Earlier(_) => unreachable!("these are not stored"),
            };
            buffer.extend(fields.map(|field| field as u16));
            pack_integer(coefficient, buffer);
        }
        buffer.push(END_OF_SUM as u16);
    }
    let length = buffer.len() - start;
    buffer.extend([length as u16, (length >> 16) as u16]);
}

const END_OF_SUM: usize = 0;
const INTEGER: usize = 1;
const FIELD: usize = 2;
const SIZE: usize = 3;

/// The planes, and the facts.
pub fn split(packed: &[u16]) -> (&[u16], &[u16]) {
    let (rest, length) = packed.split_at(packed.len() - 2);
    rest.split_at(rest.len() - (usize::from(length[0]) | usize::from(length[1]) << 16))
}

pub fn unpack(packed: &[u16]) -> Counts {
    let (mut units, mut facts) = (packed.iter().map(|&unit| usize::from(unit)), Vec::new());
    while let Some(is_equality) = units.next() {
        let (constant, mut terms) = (unpack_integer(&mut units), Vec::new());
        while let Some(kind) = units.next().filter(|&kind| kind != END_OF_SUM) {
            let [id, node] = [(); 2].map(|()| units.next().unwrap_or_default());
            let quantity = match kind {
                INTEGER => Quantity::Integer(CounterId(id)),
                FIELD => Quantity::Field(CounterId(id), node),
                _ => Quantity::Size(node),
            };
            terms.push((quantity, unpack_integer(&mut units)));
        }
        facts.push(Fact { sum: Linear::new(terms, constant), is_equality: is_equality != 0 });
    }
    Counts::restored(facts)
}

const END_OF_INTEGER: u16 = 256;

fn pack_integer(integer: &Integer, buffer: &mut Vec<u16>) {
    buffer.extend(integer.to_le_bytes().iter().map(|&byte| u16::from(byte)));
    buffer.push(END_OF_INTEGER);
}

fn unpack_integer(units: &mut impl Iterator<Item = usize>) -> Integer {
    Integer::from_le_bytes(&Vec::from_iter(units.map_while(|unit| u8::try_from(unit).ok())))
}
