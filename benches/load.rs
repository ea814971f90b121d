//! How the time to load a program grows with its size.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use trishape::{Options, Source};

/// About the size of the largest file among TVLA's examples.
const UNIT_BYTES: usize = 12_000;

/// Half actions and half edges. The entry leads nowhere, so there is nothing to analyse.
fn program(bytes: usize) -> String {
    let mut actions = String::from("%s Pointers {x, y}\n#include <sll.tvp>\n%action Stay() {}\n");
    let mut edges = String::from("%%\nstart Stay() end\n");
    for n in 0.. {
        if actions.len() + edges.len() >= bytes {
            break;
        }
        actions += &format!("%action Step{n}(p) {{ {{ p(v) = E(u) p(u) & next(u, v) }} }}\n");
        edges += &format!("a{n} Step{n}(x) b{n}\nb{n} Load(y, x, next) a{}\n", n + 1);
    }
    actions + &edges
}

fn load(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("load");
    let options = Options::new().jobs(1);
    for times in [1, 10, 100] {
        let text = program(times * UNIT_BYTES);
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(BenchmarkId::from_parameter(times), |bencher| {
            bencher.iter(|| {
                let input = Source::text("empty.tvs", "%n = {} %p = {}");
                trishape::run(Source::text("large.tvp", &text), input, &options).unwrap()
            });
        });
    }
    group.finish();
}

criterion_group!(benches, load);
criterion_main!(benches);
