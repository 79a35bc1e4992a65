//! What the text around the cells says of the matrix's field, size and kind, in comments too.

use std::sync::LazyLock;

use regex_lite::Regex;

use self::{Claim::*, Role::*};
use super::fault::Result;

/// The most bytes of text beside the cells.
const MOST_TEXT: usize = 64 << 10;
/// What the text's bytes are replaced with, once they are known to be a cell or a statement.
pub const CELL: u8 = 0;
pub const STATED: u8 = 1;

/// What a matrix is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Role {
    /// The coefficients of the parities alone
    Parities,
    /// A whole generator matrix, with or without an identity
    Generator,
    /// A parity-check matrix, with or without an identity
    ParityCheck,
}

/// What a phrase means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Claim {
    /// The field's number of elements, the bits of each, or its polynomial.
    Order,
    Bits,
    Modulus,
    /// Each word is one way to take the numbers: as k, r or n, the `h`eight, `w`idth or `c`ells of
    /// the matrix, an element's `b`its, the `l`evel of RAID, or a `p`olynomial.
    Sizes(&'static str),
    /// The same, for a phrase that may well be about something else.
    Perhaps(&'static str),
    Is(Role),
    Suggests(Role),
    /// The cells are this, and so not the coefficients as they stand.
    Holds(&'static str),
    Nothing,
}

/// The first phrase that matches a text takes it. A space is any gap or none, `<` starts a word,
/// `N` is a number, `F` a word for a field, `P` a power of a variable, and `S` a word for shards.
const PHRASES: &[(&str, Claim)] = &[
    (r"(?:\d{4}.\d\d.\d\d|[a-z]{2},?(?:\s+\d+)*)[\st]\d\d:\d\d(?::\d\d)?", Perhaps("")),
    (r"<raid N", Perhaps("l")),
    (r"F 2\^m\)?,? (?:with|where)? m = N", Bits),
    (r"F 2 \)? \[[xdz]\]|F 2 \^ \{?[a-z]|<mod(?:ulo)? (?:15|16|255|256)\b", Nothing),
    (r"F 2 (?:\^|\*\*|_|p)[({]? (\d+)|F 2([²³¹⁴-⁹]+)|<galois_N|\] , N(?:, \d\d+)?\)", Bits),
    (r"<(?:w|(?:word|symbol) size)[\s=:]+N|<N bit (?:symbol|word|element|field|coeff)", Bits),
    (r"<(?:gf\}?|𝔽|[fz]\}?_|z/|zmod|order [=:]|q =|field (?:size|of|with)?) [=:({]? N", Order),
    (r"<N element field|<order N field|field order [=:]? N", Order),
    (r"<((?:P \+ ){2,}1|1(?: \+ P){2,})|(rijndael|\baes (?:field|poly))", Modulus),
    (r"(?:poly\w*|prim\w*|<mod(?:ul\w+)?) (?:is|[=:(])? ([57]\b|\d\w+)", Modulus),
    (r"<bits? matri", Holds("a bit matrix")),
    (r"^ # (?:else|elif)", Holds("a choice of matrices")),
    (r"<(?:logarithms|exponents|logs of)\b", Holds("logarithms")),
    (r"\[ N \] \[ N \] (?:[={a-z]|$)|shape =? \(+ N , N", Sizes("hw")),
    (r"; N \] ; N \]", Sizes("wh")),
    (r"\] \[ N \] [={a-z]|<n?col(?:umn)?s [=:] N|<N col(?:umn)?s", Sizes("w")),
    (r"\w(?:\[|; )N\] = (?:[{\[]|$)|\[N\](?:byte|uint|\[)", Sizes("c h w")),
    (r"\] , N , N \)|\[ N \* N \]|<([1-9]\d*) (?:x|×|by) N", Sizes("hw wh")),
    (r"<N \+ N \+ N", Perhaps("")),
    (r"<N \+ N|<k , [mr] \)? = \(? N , N", Sizes("kr")),
    (r"<n , k \)? = \(? N , N", Sizes("nk")),
    (r"<(?:rs|solomon|code|ec|mds) [(\[] N , N|(?:^|\W)[(\[] N , N [)\]]", Sizes("nk kr kn hw")),
    (r"\( N , N \)|[(\[] N , N , \d+ [)\]] code", Perhaps("nk kr kn hw")),
    (r"<n = N ,? m = N", Sizes("nr kr nb")),
    (r"<(?:n k|r|p|parit(?:y|ies) S?) = N|<N (?:parit(?:y|ies)|checksums?|coding)\b", Sizes("r")),
    (r"<(?:k \+ [mr]|total S) [=:] N|<n[\s=:]+N", Sizes("n")),
    (r"<k[\s=:]+N|<data S? [=:] N|<N data", Sizes("k")),
    (r"<m[\s=:]+N|<(?:parity S|r) : N", Sizes("r n b")),
    (r"<n?rows [=:] N|<N rows", Sizes("h r")),
    (r"<N S", Perhaps("n k r")),
    (r"(?:parity check|<check|<h) matri|parity check (?:eq|h\b|[=:]|$)", Is(ParityCheck)),
    (r"parity check|<h (?:\] )?[=:] (?:\D|$)", Suggests(ParityCheck)),
    (r"(?:generator|generating|<gen) matri|^\W*generator (?:g )?[=:]? $", Is(Generator)),
    (r"generator(?:\(| (?:element|poly|g? [=:{]? \d))", Nothing),
    (r"generator|<transpose|<(?:inverse|inverted|decoding|recovery) matri", Suggests(Generator)),
    (r"<g (?:\] )?[=:] (?:\D|$)", Suggests(Parities)),
    (r"<(?:parity|last|bottom) m? (?:rows|columns|part)|<without (?:the )?ident", Is(Parities)),
    (r"(?:[a-z~#/%]\W*?|^)\b(0x1\w{2,4}|[2-5]\d[13579])\b", Perhaps("p")),
    (r"[a-z~#/%]\W*(0x[1-9a-f]\w)\W*$", Perhaps("p")),
];

pub struct Statement {
    pub at: usize,
    pub claim: Claim,
    pub values: Vec<String>,
}

impl Statement {
    pub fn number(&self, index: usize) -> Option<usize> {
        self.values.get(index)?.parse().ok()
    }
}

static PATTERNS: LazyLock<Vec<(Regex, Claim)>> = LazyLock::new(|| {
    let short = [
        ("F", r"<(?:gf|f|𝔽|field|order|size|q)\}? [=:({]?"),
        ("P", r"(?:alpha|[a-zα])[\^*{\d²³¹⁴-⁹⁰}]*"),
        ("S", "(?:shards|nodes|disks|drives|blocks|chunks|fragments|count)"),
        ("N", r"([1-9]\d*)"),
        ("<", r"(?:^|[^a-z\d])"),
        (" ", r"[\s_-]*"),
    ];
    let full = |phrase: &str| short.iter().fold(phrase.to_owned(), |it, (a, b)| it.replace(a, b));
    let compile = |phrase| Regex::new(&full(phrase)).expect("each phrase is a regular expression");
    PHRASES.iter().map(|&(phrase, claim)| (compile(phrase), claim)).collect()
});

/// Finds the statements in a text whose cells are marked, and marks them too.
pub fn take(left: &mut [u8]) -> Result<Vec<Statement>> {
    let (mut statements, mut end, mut len) = (Vec::new(), 0, 0);
    for piece in left.split_mut(|byte| [CELL, b'\n'].contains(byte)) {
        let (start, has_text) = (end, piece.iter().any(u8::is_ascii_alphanumeric));
        (end, len) = (end + piece.len() + 1, len + piece.len() * usize::from(has_text));
        if len > MOST_TEXT {
            return Err((start, "the limit is 64 KiB of text beside a matrix".into()));
        }
        // Each byte keeps its place. `#define K 4` is taken as `K=4`.
        let mut text = String::from_utf8_lossy(piece).to_ascii_lowercase().replace("2⁸", "2^8 ");
        if let Some(at) = text.trim_end().rfind(' ').filter(|_| text.starts_with("#define")) {
            text.replace_range(at..=at, "=");
        }
        for &(ref pattern, claim) in PATTERNS.iter().filter(|_| has_text) {
            for found in pattern.captures_iter(&text.clone()) {
                let parts = Vec::from_iter(found.iter().flatten());
                let span = parts[0].start()..parts[parts.len() - 1].end();
                let values = parts[1..].iter().map(|part| part.as_str().into()).collect();
                statements.push(Statement { at: start + span.start, claim, values });
                piece[span.clone()].fill(STATED);
                text.replace_range(span.clone(), &"~".repeat(span.len()));
            }
        }
    }
    Ok(statements)
}
