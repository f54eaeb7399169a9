//! Each stage of the toolchain on each program of the corpus, with its small input.
#![allow(missing_docs, reason = "Criterion's macros make public items")]

use std::path::Path;
use std::time::Duration;
use std::{fs, io};

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ws_bytecode::{OptLevel, Options, Program, compile};
use ws_syntax::{Module, Source, parse};
use ws_vm::{Config, Machine};

struct Case {
    name: String,
    source: Source,
    module: Module,
    input: Vec<u8>,
}

impl Case {
    fn compile(&self, level: OptLevel) -> Program {
        let options = Options::new().opt_level(level);
        let (program, _warnings) = compile(&self.module, &options).expect("the corpus compiles");
        program
    }

    /// Returns the source instructions run.
    fn run(&self, program: &Program, config: &Config) -> u64 {
        let mut machine = Machine::new(program, config, self.input.as_slice(), io::sink());
        machine.run().expect("the corpus runs");
        machine.stats().steps
    }
}

fn cases() -> io::Result<Vec<Case>> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../corpus");
    let mut cases = Vec::new();
    for entry in corpus.read_dir()? {
        let file_name = entry?.file_name().to_string_lossy().into_owned();
        let Some(name) = file_name.strip_suffix(".ws") else {
            continue;
        };
        let source =
            Source::new(name, fs::read(corpus.join(&file_name))?).map_err(io::Error::other)?;
        let module = parse(source.clone()).map_err(io::Error::other)?;
        cases.push(Case {
            name: name.to_owned(),
            source,
            module,
            input: fs::read(corpus.join(format!("small/{name}.in")))?,
        });
    }
    cases.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(cases)
}

fn bench<T>(
    criterion: &mut Criterion,
    stage: &str,
    case: &Case,
    throughput: Throughput,
    work: impl Fn() -> T,
) {
    let mut group = criterion.benchmark_group(stage);
    group.throughput(throughput);
    group.bench_function(BenchmarkId::from_parameter(&case.name), |bencher| {
        bencher.iter(&work);
    });
}

fn stages(criterion: &mut Criterion) {
    let config = Config::new().backend(ws_jit::backend());
    for case in &cases().expect("the corpus can be read") {
        let source_bytes = Throughput::Bytes(case.source.text().len() as u64);
        bench(criterion, "parse", case, source_bytes, || {
            parse(case.source.clone())
        });

        let optimised = case.compile(OptLevel::O1);
        let instructions = Throughput::Elements(optimised.instructions().len() as u64);
        bench(criterion, "optimise", case, instructions, || {
            // The optimised code is made only when something asks for it.
            case.compile(OptLevel::O1).code().len()
        });

        let file = optimised.to_bytes();
        let file_bytes = Throughput::Bytes(file.len() as u64);
        bench(criterion, "load", case, file_bytes, || {
            Program::from_bytes(&file)
        });

        let plain = case.compile(OptLevel::O0);
        for (stage, program) in [("run-O0", plain), ("run-O1", optimised)] {
            let steps = Throughput::Elements(case.run(&program, &config));
            bench(criterion, stage, case, steps, || {
                case.run(&program, &config)
            });
        }
    }
}

/// Short measurements, since there are five for each program.
fn settings() -> Criterion {
    Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(500))
        .sample_size(20)
}

criterion_group! {
    name = benches;
    config = settings();
    targets = stages
}
criterion_main!(benches);
