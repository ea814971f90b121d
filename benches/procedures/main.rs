//! What local heaps are for: a callee costs the same whatever else its caller holds, and however
//! often it is called.

mod programs;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};

use self::programs::{helper_chain, prove, summaries_of_reverse, unrelated_lists};

fn measure(criterion: &mut Criterion, name: &str, sizes: &[usize], program: fn(usize) -> String) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10);
    for &size in sizes {
        let text = program(size);
        let stats = prove(&text);
        let [summaries, reuses] = summaries_of_reverse(&stats);
        let structures = &stats["structures"];
        println!(
            "{name}/{size}: {structures} structures; reverse: {summaries} summaries, {reuses} reuses"
        );
        group.bench_function(BenchmarkId::from_parameter(size), |it| it.iter(|| prove(&text)));
    }
    group.finish();
}

fn procedures(criterion: &mut Criterion) {
    measure(criterion, "unrelated lists", &[1, 2, 4, 8], unrelated_lists);
    measure(criterion, "helper chain", &[5, 10, 15, 20], helper_chain);
}

criterion_group!(benches, procedures);
criterion_main!(benches);
