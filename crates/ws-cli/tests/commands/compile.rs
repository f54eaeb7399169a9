//! `wsc`.

use crate::folder::Folder;

const SUM: (&str, &str) = ("sum.wsa", "push 40\nadd 2\nprinti\nend\n");
const DOUBTFUL: (&str, &str) = ("doubtful.wsa", "undefined x  push ?\njn x\nprinti 1  end\n");

#[test]
fn assemble_compile_and_run_with_the_default_names() {
    let folder = Folder::with(&[SUM]);
    for line in [
        "wsc asm sum.wsa",
        "wsc compile sum.ws",
        "wsc check sum.wsa sum.ws sum.wsb",
    ] {
        folder.run(line).prints("").says_nothing();
    }
    folder.write("renamed", folder.read("sum.wsb"));
    for file in ["sum.wsa", "sum.ws", "sum.wsb", "renamed"] {
        folder.run(&format!("wsvm run {file}")).prints("42");
    }
}

#[test]
fn a_dash_is_a_standard_stream() {
    let folder = Folder::with(&[]);
    let source = folder.feed("wsc asm -", SUM.1).stdout;
    folder
        .feed("wsc disasm -", &source)
        .prints("    push 40\n    push 2\n    add\n    printi\n    end\n");
    folder.feed("wsc compile -", &source).shows(&["WSB"]);
}

#[test]
fn a_listing_shows_offsets_and_fused_instructions() {
    let folder = Folder::with(&[("a.wsa", "top: dup add 3 jn top end")]);
    folder.run("wsc compile a.wsa").prints("");
    folder.run("wsc disasm a.wsb").shows(&[
        "compat",
        "top:",
        "0 dup",
        "1 jlt.k -3 @0 ; 3 from a.wsa:1:10",
        "2 end",
    ]);
    folder.run("wsc compile -O0 --strip a.wsa").prints("");
    folder
        .run("wsc disasm a.wsb")
        .shows(&["1 push 3", "2 add", "3 jn @0 ; 1 from instruction 3"]);
}

#[test]
fn the_bytecode_does_not_depend_on_the_folder() {
    let folder = Folder::with(&[SUM, ("deep/sum.wsa", SUM.1)]);
    folder.run("wsc compile sum.wsa").prints("");
    folder.run("wsc compile deep/sum.wsa").prints("");
    assert_eq!(folder.read("sum.wsb"), folder.read("deep/sum.wsb"));
}

#[test]
fn warnings_can_be_denied_and_strict_lists_them_all_as_errors() {
    let folder = Folder::with(&[DOUBTFUL, SUM]);
    folder
        .run("wsc check doubtful.wsa")
        .prints("")
        .says(&["warning[missing-sign]", "warning[undefined-label]"]);
    folder
        .run("wsc compile --deny-warnings doubtful.wsa")
        .fails(1, "missing-sign");
    folder
        .run("wsc check --semantics strict doubtful.wsa sum.wsa")
        .fails(1, "missing-sign")
        .fails(1, "undefined-label");
    folder
        .run("wsc check --semantics strict absent.ws doubtful.wsa")
        .fails(2, "io")
        .fails(2, "missing-sign");
    assert!(!folder.path("doubtful.wsb").exists());
}

#[test]
fn a_run_shows_warnings_only_when_it_fails() {
    let folder = Folder::with(&[DOUBTFUL]);
    folder
        .run("wsvm run doubtful.wsa")
        .prints("1")
        .says_nothing();
    folder
        .run("wsvm run --semantics lazy doubtful.wsa")
        .fails(1, "missing-sign")
        .says(&["error[", "warning[missing-sign]"]);
}

#[test]
fn includes_are_relative_to_their_file_and_counted_once() {
    let main = (
        "main.wsa",
        "call f end\ninclude \"lib/f.wsa\" include \"./lib/../lib/g.wsa\"",
    );
    let folder = Folder::with(&[
        main,
        (
            "lib/f.wsa",
            "f: jmp g include \"g.wsa\" include \"../main.wsa\"",
        ),
        ("lib/g.wsa", "g: printi 7\n  drop"),
    ]);
    folder
        .run("wsvm run main.wsa")
        .fails(1, "stack-underflow")
        .says(&["g.wsa:2:3", "| drop"])
        .has_printed("7");
    folder.write("main.wsa", "include \"lib\"");
    folder
        .run("wsc check main.wsa")
        .fails(2, "io")
        .says(&["not a regular file"]);
}

#[test]
fn an_output_never_replaces_an_input_and_a_failure_replaces_nothing() {
    let folder = Folder::with(&[
        ("a.wsa", "include \"sum.wsa\""),
        SUM,
        ("text.ws", SUM.1),
        ("bad.wsa", "psuh"),
        ("bad.wsb", "old"),
    ]);
    for line in [
        "wsc compile a.wsa -o ./a.wsa",
        "wsc compile a.wsa -o sum.wsa",
        "wsc asm text.ws",
        "wsvm profile sum.wsa --folded sum.wsa",
    ] {
        folder
            .run(line)
            .fails(2, "usage")
            .says(&["overwrite the input"]);
    }
    folder
        .run("wsc compile bad.wsa")
        .fails(1, "bad-instruction")
        .says(&["did you mean `push`?"]);
    for (name, text) in [SUM, ("text.ws", SUM.1), ("bad.wsb", "old")] {
        assert_eq!(folder.read(name), text.as_bytes());
    }
}

#[test]
fn bad_files_and_wrong_usage_have_status_2() {
    let folder = Folder::with(&[SUM, ("empty.wsb", "")]);
    folder.run("wsc compile sum.wsa").prints("");
    folder.write("cut.wsb", &folder.read("sum.wsb")[..20]);
    for line in [
        "wsvm run cut.wsb",
        "wsc check cut.wsb",
        "wsc disasm cut.wsb",
        "wsvm run empty.wsb",
    ] {
        folder.run(line).fails(2, "bad-bytecode");
    }
    for line in [
        "wsvm run absent.ws",
        "wsvm run .",
        "wsvm run sum.wsb --input .",
        "wsc compile sum.wsa -o absent/a.wsb",
    ] {
        folder.run(line).fails(2, "io");
    }
    let wrong = [
        "--semantics lazy",
        "-O2",
        "--eof x",
        "--timeout=-1",
        "--timeout nan",
        "--max-memory 5X",
        "--max-steps x",
    ];
    for flags in wrong {
        folder
            .run(&format!("wsvm run sum.wsb {flags}"))
            .fails(2, "usage");
    }
    folder
        .run("wsc compile sum.wsb -o other.wsb")
        .fails(2, "usage")
        .says(&["already bytecode"]);
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.ws"))
        .unwrap()
        .set_len((256 << 20) + 1)
        .unwrap();
    folder.run("wsc compile huge.ws").fails(3, "size-limit");
}

#[test]
fn version_help_and_completions() {
    let folder = Folder::with(&[]);
    for (name, flag) in [("wsc", "--deny-warnings"), ("wsvm", "--max-memory")] {
        folder
            .run(&format!("{name} --version"))
            .prints(&format!("{name} {}\n", env!("CARGO_PKG_VERSION")));
        folder
            .run(&format!("{name} --help"))
            .succeeds()
            .shows(&["Usage:", "Examples:"]);
        folder
            .run(&format!("{name} completions bash"))
            .shows(&[flag]);
    }

    // `wsvm FILE` takes the flags of `wsvm run FILE`.
    folder
        .run("wsvm completions fish")
        .shows(&["_needs_command\" -l max-memory"]);
}
