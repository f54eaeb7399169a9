//! The transcripts in the manual print what it says.

use std::fs;
use std::path::Path;

use crate::folder::Folder;

const SHELL_PROMPT: &str = "$ ";
const DEBUGGER_PROMPT: &str = "(wsvm) ";

/// The contents of a page's blocks of text and of its diffs, in order.
fn blocks(page: &str) -> Vec<String> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
    let page = fs::read_to_string(docs.join(page)).unwrap();
    let mut blocks = Vec::new();
    for fenced in page.split("```").skip(1).step_by(2) {
        let (language, block) = fenced.split_once('\n').unwrap();
        if matches!(language, "text" | "diff") {
            blocks.push(block.to_owned());
        }
    }
    blocks
}

/// Replaces the one line that a diff takes out with the one that it puts in.
fn edit(program: &str, diff: &str) -> String {
    let (old, new) = diff.split_once("\n+").unwrap();
    let old = old.strip_prefix('-').unwrap();
    assert_eq!(program.matches(old).count(), 1, "{old}");
    program.replace(old, new.trim_end())
}

/// Runs the commands of a block, and compares both of their streams with its other lines.
fn replay(folder: &Folder, block: &str) {
    let mut script = String::new();
    let mut typed = String::new();
    let mut expected = String::new();
    for line in block.split_inclusive('\n') {
        match line.strip_prefix(SHELL_PROMPT) {
            Some(command) => script += command,
            None => expected += line,
        }
        typed += line.strip_prefix(DEBUGGER_PROMPT).unwrap_or_default();
    }

    folder.write("typed", typed);
    folder
        .script(&format!("exec < typed 2>&1\n{script}"))
        .has_printed(&expected);
}

#[test]
fn the_transcripts_with_the_first_program_are_true() {
    let mut blocks = [blocks("first-program.md"), blocks("debugging.md")].concat();
    let folder = Folder::with(&[("mean.wsa", &blocks[0])]);

    blocks.retain(|block| block.starts_with(SHELL_PROMPT));
    assert!(!blocks.is_empty());
    for block in blocks {
        replay(&folder, &block);
    }
}

#[test]
fn the_tutorial_is_true() {
    let blocks = blocks("tutorial.md");
    let mut program = blocks[0].clone();
    let folder = Folder::with(&[]);
    for block in &blocks[1..] {
        if block.starts_with(SHELL_PROMPT) {
            folder.write("digits.wsa", &program);
            replay(&folder, block);
        } else {
            program = edit(&program, block);
        }
    }

    // The file to submit solves the task, and not only its sample.
    for (input, sum) in [("0\n", "0"), ("99999999999999999999999\n", "207")] {
        folder.feed("wsvm submit.ws", input).has_printed(sum);
    }
}
