//! Room for packed structures. They are added between batches, while the other threads wait, so
//! each must cost a copy and no call of the allocator.

use std::ops::{Index, IndexMut};
use std::sync::Mutex;

const FIRST_CHUNK: usize = 1 << 12;
const LARGEST_CHUNK: usize = 1 << 18;
const SPARE_CHUNKS: usize = 4;

#[derive(Clone, Copy)]
pub struct Extent {
    chunk: u32,
    start: u32,
    length: u32,
}

#[derive(Default)]
pub struct Arena {
    chunks: Vec<Vec<u16>>,
    /// Empty chunks whose pages have been touched.
    spare: Mutex<Vec<Vec<u16>>>,
}

impl Arena {
    /// Takes the page faults of the next chunks now, while the other threads are busy too.
    pub fn prepare(&self) {
        let is_large = self.chunks.last().is_some_and(|chunk| chunk.capacity() >= LARGEST_CHUNK);
        let Ok(mut spare) = self.spare.try_lock() else { return };
        while is_large && spare.len() < SPARE_CHUNKS {
            let mut chunk = std::hint::black_box(vec![u16::MAX; LARGEST_CHUNK]);
            chunk.clear();
            spare.push(chunk);
        }
    }

    pub fn add(&mut self, units: &[u16]) -> Extent {
        let last = self.chunks.last();
        if last.is_none_or(|chunk| chunk.capacity() - chunk.len() < units.len()) {
            let size = last.map_or(FIRST_CHUNK, |chunk| LARGEST_CHUNK.min(2 * chunk.capacity()));
            let spare = self.spare.get_mut().ok().and_then(Vec::pop);
            let fitting = spare.filter(|chunk| chunk.capacity() >= units.len());
            self.chunks.push(fitting.unwrap_or_else(|| Vec::with_capacity(size.max(units.len()))));
        }
        let chunk = self.chunks.len() - 1;
        let start = self.chunks[chunk].len();
        self.chunks[chunk].extend_from_slice(units);
        Extent { chunk: chunk as u32, start: start as u32, length: units.len() as u32 }
    }
}

impl Index<Extent> for Arena {
    type Output = [u16];

    fn index(&self, Extent { chunk, start, length }: Extent) -> &[u16] {
        &self.chunks[chunk as usize][start as usize..][..length as usize]
    }
}

impl IndexMut<Extent> for Arena {
    fn index_mut(&mut self, Extent { chunk, start, length }: Extent) -> &mut [u16] {
        &mut self.chunks[chunk as usize][start as usize..][..length as usize]
    }
}
