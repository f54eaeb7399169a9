//! `wsc build`.

use crate::folder::Folder;

#[test]
fn a_built_program_needs_nothing_and_keeps_its_flags() {
    let folder = Folder::with(&[(
        "echo.wsa",
        "a: readc 0 retrieve 0 jn b retrieve 0 printc jmp a  b: push -7 div 2 printi",
    )]);
    let flags = "--eof -1 --implicit-end --division truncate --max-steps 99 --timeout 600";
    folder
        .run(&format!("wsc build echo.wsa {flags}"))
        .prints("");
    folder
        .script("rm echo.wsa; mkdir far; mv echo far/moved; printf hi | env -i far/moved")
        .prints("hi-3");
    folder.script("yes | far/moved").fails(3, "step-limit");
    folder
        .script("far/moved --eof error < /dev/null")
        .fails(1, "end-of-input")
        .says(&["echo.wsa:1:4"]);
}

#[test]
fn a_built_program_names_its_stored_flags_in_its_help() {
    let folder = Folder::with(&[("a.wsa", "end")]);
    folder.run("wsc build a.wsa --readi token").prints("");
    folder
        .script("./a --help")
        .succeeds()
        .shows(&["built with:", "token"]);
    folder
        .script("./a --bogus")
        .fails(2, "usage")
        .says(&["Usage: ./a [OPTIONS]\n"]);
}

#[test]
fn a_damaged_executable_says_so() {
    let folder = Folder::with(&[("a.wsa", "printi 1 end")]);
    folder.run("wsc build a.wsa").prints("");
    for damage in [
        "truncate -s -1 b",
        "truncate -s -5 b; printf XXXXX >> b",
        "truncate -s $(wc -c < $(command -v wsc)) b",
    ] {
        folder
            .script(&format!("cp a b; {damage}; ./b"))
            .fails(2, "bad-bytecode")
            .says(&["damaged"]);
    }
}

#[test]
fn an_executable_is_written_whole_or_not_at_all() {
    let folder = Folder::with(&[("a.wsa", "printi 1 end"), ("a", "old"), ("plain", "\n\n\n")]);
    folder
        .script("ulimit -f 100; wsc build a.wsa")
        .fails(2, "io");
    assert_eq!(folder.read("a"), b"old");
    folder.run("wsc build plain").fails(2, "usage");
    folder.script("wsc build a.wsa && ./a").prints("1");
}

#[test]
fn bytecode_is_stripped_on_request_as_its_source_would_be() {
    let folder = Folder::with(&[("a.wsa", "call a_private_label  a_private_label: drop")]);
    folder.run("wsc compile a.wsa").succeeds();
    folder.run("wsc build a.wsb -o whole").succeeds();
    folder.script("./whole").says(&["a_private_label"]);

    folder
        .run("wsc build a.wsb --strip -o from-bytecode")
        .succeeds();
    folder
        .run("wsc build a.wsa --strip -o from-source")
        .succeeds();
    folder.script("cmp from-bytecode from-source").succeeds();
    folder
        .script("grep -c a_private_label from-bytecode")
        .has_printed("0\n");
}

/// That is how a file is run that may not be executed, or needs another C library.
#[cfg(target_env = "gnu")]
#[test]
fn building_and_running_work_through_the_dynamic_loader() {
    let folder = Folder::with(&[("a.wsa", "printi 1  drop ; excerpt")]);
    let script = r#"
        loader=$(grep -m 1 -o '/.*/ld-.*' /proc/self/maps)
        "$loader" "$(command -v wsc)" build a.wsa -o 'a name'
        chmod -x 'a name'
        "$loader" './a name'
    "#;
    folder
        .script(script)
        .fails(1, "stack-underflow")
        .says(&["; excerpt"])
        .has_printed("1");
}
