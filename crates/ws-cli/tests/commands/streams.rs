//! Pipelines and full disks.

use crate::folder::Folder;

#[test]
fn a_full_disk_is_reported() {
    let folder = Folder::with(&[("a.wsa", "printi 1 end")]);
    for line in [
        "wsvm run a.wsa > /dev/full",
        "wsc disasm a.wsa > /dev/full",
        "wsc compile a.wsa -o /dev/full",
    ] {
        folder.script(line).fails(2, "io").says(&["No space left"]);
    }
}

#[test]
fn the_debugger_warns_if_a_pipe_must_carry_more_than_its_commands() {
    let folder = Folder::with(&[("a.wsa", "end")]);
    for line in [
        "echo c | wsvm debug a.wsa --input -",
        "wsc asm a.wsa -o - | wsvm debug -",
    ] {
        folder
            .script(line)
            .succeeds()
            .says(&["warning[usage]", "standard input"]);
    }
}
