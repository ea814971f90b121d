//! The bit-matrix kernels at each width of row, with and without vector instructions.

#[allow(dead_code)]
#[path = "../src/structure/kernels/mod.rs"]
mod kernels;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use kernels::{Block, InstructionSet, Job, Kernels};

/// Enough that choosing the kernels, which a plan does once, does not count.
const ROUNDS: u64 = 64;

#[derive(Clone, Copy, Debug)]
enum Operation {
    Transpose,
    Image,
    Product,
    Closure,
}

struct Rounds<'a> {
    operation: Operation,
    sets: &'a mut [u64],
    relations: &'a mut [Block],
}

impl Job for Rounds<'_> {
    type Output = ();

    #[inline(always)]
    fn run<K: Kernels>(self, k: K) {
        let Self { operation, sets, relations } = self;
        for _ in 0..ROUNDS {
            let (nodes, list) = (k.set(black_box(sets), 0), k.relation(black_box(relations), 0));
            match operation {
                Operation::Transpose => k.put_relation(relations, 1, k.transpose(&list)),
                Operation::Image => k.put_set(sets, 1, k.image(&list, &nodes)),
                Operation::Product => k.put_relation(relations, 1, k.product(&list, &list, &nodes)),
                Operation::Closure => k.put_relation(relations, 1, k.closure(&list, &nodes)),
            }
        }
    }
}

fn on_lists(criterion: &mut Criterion) {
    for nodes in [12, 28, 100] {
        let stride = kernels::stride_for(nodes);
        let mut sets = vec![0; 2 * kernels::words_per_set(stride)];
        let mut relations = vec![Block::default(); 2 * kernels::blocks_per_relation(stride)];
        for node in 0..nodes {
            kernels::put_bit(&mut sets, node, true);
            let link = node * stride + (node + 1) % nodes;
            kernels::put_bit(bytemuck::cast_slice_mut(&mut relations), link, true);
        }
        let mut group = criterion.benchmark_group(format!("{nodes} nodes"));
        group.throughput(criterion::Throughput::Elements(ROUNDS));
        for operation in
            [Operation::Transpose, Operation::Image, Operation::Product, Operation::Closure]
        {
            for (name, instructions) in
                [("portable", InstructionSet::Portable), ("best", InstructionSet::best())]
            {
                group.bench_function(format!("{operation:?}/{name}"), |bencher| {
                    bencher.iter(|| {
                        instructions.run(
                            stride,
                            Rounds { operation, sets: &mut sets, relations: &mut relations },
                        )
                    });
                });
            }
        }
    }
}

criterion_group!(benches, on_lists);
criterion_main!(benches);
