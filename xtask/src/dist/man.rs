//! Makes man pages from what `--help` prints, so that the two never differ.

use std::path::Path;
use std::process::Command;

use super::archive::Entry;
use super::{NAME, VERSION};
use crate::outcome::Outcome;
use crate::tools;

/// In a list of options, clap indents a description this far, and the option itself less.
const DESCRIPTION_INDENT: &str = "          ";

/// A part of the help, under a heading such as `Options:`.
struct Section<'a> {
    heading: &'a str,
    lines: Vec<&'a str>,
}

/// A page for the command, and one for each of its subcommands.
pub(super) fn pages(name: &str, program: &Path) -> Outcome<Vec<Entry>> {
    let help = tools::output_of(Command::new(program).arg("--help"))?;
    let mut pages = Vec::new();
    let mut related = Vec::new();
    for subcommand in subcommands(&help) {
        let title = format!("{name}-{subcommand}");
        let help = tools::output_of(Command::new(program).args([subcommand, "--help"]))?;
        let text = page(&title, &help, &[name.to_owned()]);
        pages.push(Entry::new(format!("{title}.1"), text));
        related.push(title);
    }
    if related.is_empty() {
        return Err(format!("`{name} --help` lists no subcommands").into());
    }
    pages.push(Entry::new(format!("{name}.1"), page(name, &help, &related)));
    Ok(pages)
}

fn subcommands(help: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for section in sections(help) {
        if section.heading == "Commands" {
            let first_words = section.lines.iter().map(|line| split_first_word(line).0);
            names.extend(first_words.filter(|name| !matches!(*name, "" | "help")));
        }
    }
    names
}

fn split_first_word(line: &str) -> (&str, &str) {
    let line = line.trim();
    line.split_once(' ').unwrap_or((line, ""))
}

/// Everything above the line of usage is the description. From there on, a line that starts with a
/// heading and a colon opens a section.
fn sections(help: &str) -> Vec<Section<'_>> {
    let mut finished = Vec::new();
    let mut current = Section {
        heading: "Description",
        lines: Vec::new(),
    };
    for line in help.lines() {
        let may_open = !finished.is_empty() || line.starts_with("Usage:");
        if may_open
            && !line.starts_with(' ')
            && let Some((heading, rest)) = line.split_once(':')
        {
            finished.push(current);
            current = Section {
                heading,
                lines: vec![rest],
            };
        } else {
            current.lines.push(line);
        }
    }
    finished.push(current);
    finished
}

/// The page in roff. `related` names the pages that it refers to.
fn page(title: &str, help: &str, related: &[String]) -> String {
    let summary = escape(help.lines().next().unwrap_or_default());
    let mut roff = format!(".TH {} 1 \"\" \"{NAME} {VERSION}\"\n", title.to_uppercase());
    roff += &format!(".nh\n.ad l\n.SH NAME\n{} \\- {summary}\n", escape(title));

    let mut sections = sections(help);
    sections.sort_by_key(|section| section.heading != "Usage");
    for section in sections {
        let heading = section.heading.replace("Usage", "Synopsis");
        roff += &format!(".SH {}\n", heading.to_uppercase());
        for line in section.lines.iter().filter(|line| !line.trim().is_empty()) {
            roff += &format_line(section.heading, line);
        }
    }

    let references: Vec<String> = related.iter().map(|page| format!("{page}(1)")).collect();
    roff + &format!(".SH SEE ALSO\n{}\n", escape(&references.join(", ")))
}

fn format_line(heading: &str, line: &str) -> String {
    let text = escape(line.trim());
    match heading {
        "Commands" => {
            let (name, description) = split_first_word(line);
            let description = escape(description.trim());
            format!(".TP\n\\fB{}\\fR\n{description}\n", escape(name))
        }
        "Arguments" | "Options" if line.starts_with(DESCRIPTION_INDENT) => format!("{text}\n.br\n"),
        // Where every description is short, clap puts each beside its option.
        "Arguments" | "Options" => match text.split_once("  ") {
            Some((name, description)) => format!(".TP\n\\fB{name}\\fR\n{}\n", description.trim()),
            None => format!(".TP\n\\fB{text}\\fR\n"),
        },
        "Example" | "Examples" => format!(".nf\n{text}\n.fi\n"),
        _ => format!(".PP\n{text}\n"),
    }
}

/// Keeps roff from reading text as a request, or from setting it as typography that a shell would
/// not take.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    if text.starts_with('.') {
        escaped += "\\&";
    }
    for character in text.chars() {
        match character {
            '\\' => escaped += "\\e",
            '-' => escaped += "\\-",
            '\'' => escaped += "\\(aq",
            '`' => escaped += "\\(ga",
            ' '..='~' => escaped.push(character),
            _ => escaped += &format!("\\[u{:04X}]", u32::from(character)),
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    const HELP: &str = "\
Do things

Note: this is no heading

Usage: tool <COMMAND>

Commands:
  run   Run it
  help  Print help

Options:
      --eof <N>
          At the end: store N
  -h, --help  Print help

Exit status: 0 success";

    #[test]
    fn help_gets_no_page() {
        assert_eq!(subcommands(HELP), ["run"]);
    }

    #[test]
    fn each_part_of_the_help_is_a_section() {
        let page = page("tool", HELP, &["tool-run".to_owned()]);
        let (_, body) = page.split_once(".SH NAME\n").unwrap();
        let expected = r"tool \- Do things
.SH SYNOPSIS
.PP
tool <COMMAND>
.SH DESCRIPTION
.PP
Do things
.PP
Note: this is no heading
.SH COMMANDS
.TP
\fBrun\fR
Run it
.TP
\fBhelp\fR
Print help
.SH OPTIONS
.TP
\fB\-\-eof <N>\fR
At the end: store N
.br
.TP
\fB\-h, \-\-help\fR
Print help
.SH EXIT STATUS
.PP
0 success
.SH SEE ALSO
tool\-run(1)
";
        assert_eq!(body, expected);
    }

    #[test]
    fn text_is_never_read_as_a_request() {
        assert_eq!(escape(r".ws '\t' …"), r"\&.ws \(aq\et\(aq \[u2026]");
    }
}
