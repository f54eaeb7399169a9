//! The corpus on its small inputs.

use std::fs;
use std::path::{Path, PathBuf};

use ws_bytecode::{Options, Semantics, compile};
use ws_syntax::{Module, Source, assemble, assemble_with_includes, parse};
use ws_testkit::{ALL_SEMANTICS, Route, engines, fuzz, run};
use ws_vm::Config;

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../corpus")
}

fn read(name: &str) -> Vec<u8> {
    fs::read(folder().join(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

fn source(name: &str) -> Source {
    Source::new(name, read(name)).unwrap()
}

/// The name of each program, without an extension.
fn names() -> Vec<String> {
    let mut names = Vec::new();
    for entry in folder().read_dir().unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        if let Some(name) = file.strip_suffix(".wsa") {
            names.push(name.to_owned());
        }
    }
    assert!(names.len() >= 15);
    names
}

fn parsed(name: &str) -> Module {
    parse(source(&format!("{name}.ws"))).unwrap()
}

/// The semantics under which a program works, as the comment at its top says.
fn semantics_of(name: &str) -> &'static [Semantics] {
    let assembly = read(&format!("{name}.wsa"));
    if String::from_utf8_lossy(&assembly).contains("needs the compat semantics") {
        &[Semantics::Compat]
    } else {
        &ALL_SEMANTICS
    }
}

#[test]
fn no_source_file_is_stale() {
    for name in names() {
        let open = |_: &Source, include: &str| Ok(source(include));
        let module = assemble_with_includes(source(&format!("{name}.wsa")), open).unwrap();
        assert!(
            module.to_whitespace() == read(&format!("{name}.ws")),
            "{name}.ws is stale: run `cargo xtask corpus`"
        );
    }
}

#[test]
fn every_program_gives_its_output_everywhere() {
    for name in names() {
        let module = parsed(&name);
        let input = read(&format!("small/{name}.in"));
        let expected = read(&format!("small/{name}.out"));
        for &semantics in semantics_of(&name) {
            for route in Route::ALL {
                let options = Options::new()
                    .semantics(semantics)
                    .opt_level(route.opt_level());
                let (program, warnings) = compile(&module, &options).unwrap();
                assert!(warnings.is_empty());
                let program = route.take(program);
                for config in engines(&Config::new()) {
                    let summary = run(&program, &config, &input).summary();
                    assert_eq!(summary.as_bytes(), expected, "{name} {semantics} {route:?}");
                }
            }
        }
    }
}

#[test]
fn disassembly_assembles_to_the_same_bytes() {
    for name in names().into_iter().map(|name| name + ".ws") {
        let text = Source::new("again.wsa", parse(source(&name)).unwrap().to_assembly()).unwrap();
        assert!(
            assemble(text).unwrap().to_whitespace() == read(&name),
            "{name}"
        );
    }
}

/// The fuzz targets hold the assertions.
#[test]
fn mutated_programs_pass_the_fuzz_targets() {
    let mut random = fastrand::Rng::with_seed(1);
    for name in names() {
        for (extension, target) in [("ws", fuzz::parser as fn(&[u8])), ("wsa", fuzz::assembler)] {
            let mut text = read(&format!("{name}.{extension}"));
            for _ in 0..20 {
                let at = random.usize(..text.len());
                let copied = text[random.usize(..text.len())];
                text[at] = if random.bool() { copied } else { random.u8(..) };
                target(&text);
            }
        }
    }
}

#[test]
fn every_program_gives_its_output_after_minifying_and_the_same_text_each_time() {
    for name in names() {
        let options = ws_minify::Options::new().hurried(true);
        let minify = || ws_minify::minify(&parsed(&name), &options).unwrap();
        let short = minify();
        assert!(short == minify(), "{name}");

        let module = parse(Source::new("short.ws", short).unwrap()).unwrap();
        let (program, warnings) = compile(&module, &Options::new()).unwrap();
        assert!(warnings.is_empty(), "{name}");

        let input = read(&format!("small/{name}.in"));
        let expected = read(&format!("small/{name}.out"));
        let summary = run(&program, &Config::new(), &input).summary();
        assert!(summary.as_bytes() == expected, "{name}");
    }
}
