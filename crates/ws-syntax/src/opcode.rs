//! The 24 instructions of the language.

/// What follows an instruction's opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Takes {
    Nothing,
    Number,
    Label,
}

macro_rules! opcodes {
    ($($name:ident $mnemonic:literal $tokens:literal $takes:ident [$($alias:literal)*])*) => {
        /// An instruction without its operand.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Opcode {
            $(#[doc = $mnemonic] $name,)*
        }

        impl Opcode {
            pub(crate) const ALL: &[Opcode] = &[$(Opcode::$name),*];

            /// The instruction's name in assembly and in messages.
            pub const fn mnemonic(self) -> &'static str {
                match self { $(Opcode::$name => $mnemonic,)* }
            }

            /// The opcode in the letters S (space), T (tab) and L (line feed).
            pub(crate) const fn letters(self) -> &'static str {
                match self { $(Opcode::$name => $tokens,)* }
            }

            pub(crate) const fn takes(self) -> Takes {
                match self { $(Opcode::$name => Takes::$takes,)* }
            }

            /// The mnemonic, then the names that other assemblers use.
            pub(crate) const fn names(self) -> &'static [&'static str] {
                match self { $(Opcode::$name => &[$mnemonic, $($alias),*],)* }
            }
        }
    };
}

opcodes! {
    Push     "push"     "SS"   Number  []
    Dup      "dup"      "SLS"  Nothing []
    Copy     "copy"     "STS"  Number  []
    Swap     "swap"     "SLT"  Nothing []
    Drop     "drop"     "SLL"  Nothing ["pop" "discard"]
    Slide    "slide"    "STL"  Number  []
    Add      "add"      "TSSS" Nothing []
    Sub      "sub"      "TSST" Nothing []
    Mul      "mul"      "TSSL" Nothing []
    Div      "div"      "TSTS" Nothing []
    Mod      "mod"      "TSTT" Nothing []
    Store    "store"    "TTS"  Nothing ["set"]
    Retrieve "retrieve" "TTT"  Nothing ["get" "load"]
    Label    "label"    "LSS"  Label   []
    Call     "call"     "LST"  Label   []
    Jmp      "jmp"      "LSL"  Label   ["jump"]
    Jz       "jz"       "LTS"  Label   []
    Jn       "jn"       "LTT"  Label   []
    Ret      "ret"      "LTL"  Nothing ["return"]
    End      "end"      "LLL"  Nothing ["exit"]
    PrintC   "printc"   "TLSS" Nothing ["pchr" "putc"]
    PrintI   "printi"   "TLST" Nothing ["pnum" "putn"]
    ReadC    "readc"    "TLTS" Nothing ["ichr" "getc"]
    ReadI    "readi"    "TLTT" Nothing ["inum" "getn"]
}

impl Opcode {
    /// The instruction with this mnemonic or alias, in any letter case.
    pub(crate) fn from_name(name: &str) -> Option<Opcode> {
        Opcode::ALL.iter().copied().find(|opcode| opcode.names().iter().any(|known| known.eq_ignore_ascii_case(name)))
    }
}
