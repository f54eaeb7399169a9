//! Recognises the usual ways in which Whitespace source gets damaged.

use crate::Source;
use crate::opcode::Opcode;

/// The start of a file tells enough.
const SAMPLE_BYTES: usize = 1 << 16;

impl Source {
    /// The likely cause, if this Whitespace source shows the usual signs of damage. It is a guess, meant to be shown
    /// when the program has failed.
    pub fn likely_damage(&self) -> Option<&'static str> {
        let text = self.text();
        let sample = String::from_utf8_lossy(&text[..text.len().min(SAMPLE_BYTES)]);
        if is_visible_notation(&sample) {
            Some("the file looks like visible notation; Whitespace needs real spaces, tabs and line feeds")
        } else if is_assembly(&sample) {
            Some("the file looks like assembly; give it the extension `.wsa`")
        } else if sample.contains('\u{a0}') || has_latin1_no_break_spaces(text) {
            Some("the file has no-break spaces, which are comments; was it copied from a web page?")
        } else if text.contains(&b' ') && !text.contains(&b'\t') {
            Some("the file has no tab anywhere; did an editor expand tabs to spaces?")
        } else {
            None
        }
    }
}

fn is_visible_notation(sample: &str) -> bool {
    let mut rest = sample.to_lowercase();
    for word in ["space", "tab", "linefeed", "newline", "lf"] {
        rest = rest.replace(word, "s");
    }
    let count = |wanted: &dyn Fn(char) -> bool| rest.chars().filter(|&character| wanted(character)).count();
    let letters = count(&|character| "stln".contains(character));
    let others = count(&|character| !character.is_whitespace() && !"stln[]<>,".contains(character));
    // Some working programs put a letter beside each real blank.
    let annotated = sample.contains('\t') && count(&char::is_whitespace) >= letters;
    letters >= 3 && others == 0 && !annotated
}

fn is_assembly(sample: &str) -> bool {
    let first_words = sample.lines().filter_map(|line| line.split([';', '#']).next()?.split_whitespace().next());
    let (mut lines, mut instructions) = (0, 0);
    for word in first_words.filter(|word| !word.ends_with(':')) {
        lines += 1;
        instructions += usize::from(Opcode::from_name(word).is_some());
    }
    instructions * 2 > lines
}

/// In a legacy code page the byte A0 is a no-break space, where it stands between ASCII characters or its like.
fn has_latin1_no_break_spaces(text: &[u8]) -> bool {
    text.contains(&0xa0) && text.iter().all(|&byte| byte.is_ascii() || byte == 0xa0)
}
