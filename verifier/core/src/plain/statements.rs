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
    /// The field's number of elements, the bits of each, one of those two, or its polynomial.
    Order,
    Bits,
    OrderOrBits,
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

/// Other spellings, each with the one that the phrases know.
const SPELLINGS: &str = "\":→=|':→=|:=→=|: usize =→=| is →=|⁸→^8|₂₅₆→256|two →2|three →3|four →4|\
                         five →5|six →6|seven →7|eight →8|nine →9|ten →10|twelve →12|sixteen →16";

/// The first phrase that matches a text takes it. A space is any gap or none, `<` starts a word,
/// `N` is a number, `F` a word for a field, `P` a power of a variable, `S` a word for shards,
/// and `A` what follows the letter that names a matrix.
const PHRASES: &[(&str, Claim)] = &[
    (r"(?:\d{4}.\d\d.\d\d|[a-z]{2},?(?:\s+\d+)*)[\st]\d\d:\d\d(?::\d\d)?", Perhaps("")),
    (r"<raid N", Perhaps("l")),
    (r"F 2\^m\)?,? (?:with|where)? m = N", Bits),
    (r"F 2 \)? \[[xdz]\]|F 2 \^ \{?[a-z]|<mod(?:ulo)? (?:15|16|255|256)\b", Nothing),
    (r"F 2 (?:[\^_p,]|\*\*)[({]? (\d+)|F 2([²³¹⁴-⁹]+)|<galois_N|\] , N(?:, \d\d+)?\)", Bits),
    (r"<(?:w|(?:word|symbol) size)[\s=:]+N|<(1[0-6]|[2-9]) bits?\b|<N bit (?:symbol|field)", Bits),
    (r"<(?:gf\}?|𝔽|[fz]\}?_|z/|zmod|order|q =|field (?:size|of|with)?) [=:({]? N", Order),
    (r"<N element field|<f(4|8|16)\b|𝔽[₁-₉]|<gf\(p\)|prime field|<the reals", Order),
    (r"<((?:P \+ ){2,}1|1(?: \+ P){2,})|(rijndael|\baes (?:field|poly)|field of aes)", Modulus),
    (r"(?:poly\w*|prim\w*|<mod(?:ul\w+)?) [=:(]? ([57]\b|\d\w+)", Modulus),
    (r"<bits? matri", Holds("a bit matrix")),
    (r"^ # (?:else|elif)", Holds("a choice of matrices")),
    (r"<(?:logarithms|exponents|logs of|log table|^powers of \w+:)", Holds("logarithms")),
    (r"^\W*(?:etc\W*$|ones\(|\w+ [:=] all ones)|more rows|\] \[ \d* :", Holds("a matrix in part")),
    (r"column major|order = .f\b|e\+\d+ \*", Holds("a matrix yet to be reordered or scaled")),
    (r"\[ N \] \[ N \] (?:[={a-z]|$)|shape =? \(+ N , N", Sizes("hw")),
    (r"; N \] ; N \]", Sizes("wh")),
    (r"\] \[ N \] [={a-z]|<n?col(?:umn)?s [=:] N|<N col(?:umn)?s", Sizes("w")),
    (r"\w(?:\[|; )N\] = (?:[{\[]|$)|\[N\](?:byte|uint|\[)", Sizes("c h w")),
    (r"\] , N , N \)|\[ N \* N \]|<([1-9]\d*) (?:x|×|by) N", Sizes("hw wh")),
    (r"<N \+ N \+ N", Perhaps("")),
    (r"<N \+ N|<k , [mr] \)? = \(? N , N", Sizes("kr")),
    (r"<n , k \)? = \(? N , N", Sizes("nk")),
    (r"<(?:rs|solomon|code|ec|mds) [(\[] N , N|(?:^|\W)[(\[] N , N [)\]]", Sizes("nk kr kn hw")),
    (r"<(?:rs|ec) N[-_/:]N|solomon\W+new\( N , N|<N-of-N|any N of N", Sizes("nk kr kn rn")),
    (r"\( N , N \)|[(\[] N , N , \d+ [)\]] code", Perhaps("nk kr kn hw")),
    (r"<n = N ,? m = N", Sizes("nr kr nb")),
    (r"(?:<n k|<[rp]|parity S?|rities) = N|<N (?:parit(?:y|ies)|checksums?|coding)\b", Sizes("r")),
    (r"<(?:k \+ [mr]|total S) [=:] N|<n[\s=:]+N", Sizes("n")),
    (r"<k[\s=:]+N|(?:<|num)data S? [=:] N|<N data", Sizes("k")),
    (r"<m[\s=:]+N|<(?:parity S?|r|ec) : N|<nsym = N", Sizes("r n b")),
    (r"<(?:first|top) N (?:rows|S)|<N (?:blocks|chunks|count)", Perhaps("n k r")),
    (r"<n?rows [=:] N|<N rows", Sizes("h r")),
    (r"<N S", Sizes("n k r")),
    (r"(?:<gf|galois|field|bits\b|degree|symsize|c_exp)[a-z_]* (?:per \w+)? \W? N", OrderOrBits),
    (r"(?:parity check|<check|<h) matri|parity check (?:eq|h\b|[=:]|$)", Is(ParityCheck)),
    (r"parity check|<pcm\b|(?:syndrome|ontroll?) matri|<hA|(?:^|rix )h $", Suggests(ParityCheck)),
    (r"(?:generator|generating|<gen) matri|^\W*generator (?:g )?[=:]? $", Is(Generator)),
    (r"generator(?:\(| (?:element|poly|g? [=:{]? \d))", Nothing),
    (r"generator|<transpose|<(?:inverse|inverted|decoding|recovery) matri", Suggests(Generator)),
    (r"non systematic|[\])]\.t\b|^\]\.?'", Suggests(Generator)),
    (r"<g(?:en)?A|(?:^|rix )g $", Suggests(Parities)),
    (r"<(?:parity|last|bottom) m? (?:rows|columns|part)|<without (?:the )?ident", Is(Parities)),
    (r"(?:[a-z~#/%]\W*?|^)\b(0x1\w{2,4}|[2-5]\d[13579])\b", Perhaps("p")),
    (r"[a-z~#/%]\W*(0x[1-9a-f]\w)\W*$", Perhaps("p")),
];

pub struct Statement {
    pub at: usize,
    pub claim: Claim,
    pub value: String,
    pub numbers: [Option<usize>; 2],
}

static PATTERNS: LazyLock<Vec<(Regex, Claim)>> = LazyLock::new(|| {
    let short = [
        ("A", r"(?: mat\w*|_sys)? (?:(?:\] )?[=:] (?:\D|$)|~)"),
        ("F", r"(?:<(?:gf|f|𝔽|order|size|q)|field)\}? [=:({]?"),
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
    let is_text = |it: &[u8]| it.iter().any(u8::is_ascii_alphanumeric) || it.starts_with(b"]'");
    for piece in left.split_mut(|byte| [CELL, b'\n'].contains(byte)) {
        let (start, has_text) = (end, is_text(piece));
        (end, len) = (end + piece.len() + 1, len + piece.len() * usize::from(has_text));
        if len > MOST_TEXT {
            return Err((start, "the limit is 64 KiB of text beside a matrix".into()));
        }
        // Each byte keeps its place. `#define K 4` is taken as `K=4`.
        let mut text = String::from_utf8_lossy(piece).to_ascii_lowercase();
        for (spelt, plain) in SPELLINGS.split('|').flat_map(|it| it.split_once('→')) {
            text = text.replace(spelt, &format!("{plain:0$}", spelt.len()));
        }
        if let Some(at) = text.trim_end().rfind(' ').filter(|_| text.starts_with("#define")) {
            text.replace_range(at..=at, "=");
        }
        for &(ref pattern, claim) in PATTERNS.iter().filter(|_| has_text) {
            for found in pattern.captures_iter(&text.clone()) {
                let parts = Vec::from_iter(found.iter().flatten());
                let span = parts[0].start()..parts[parts.len() - 1].end();
                let part = |at: usize| parts.get(at).map_or("", |part| part.as_str());
                let (value, numbers) = (part(1).into(), [1, 2].map(|at| part(at).parse().ok()));
                statements.push(Statement { at: start + span.start, claim, value, numbers });
                piece[span.clone()].fill(STATED);
                text.replace_range(span.clone(), &"~".repeat(span.len()));
            }
        }
    }
    Ok(statements)
}
