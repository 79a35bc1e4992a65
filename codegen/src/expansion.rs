//! What `codec!` expands to: a codec that has been proved, or one error.

use std::{env, error::Error, fs::File, io::Read, path::Path};

use hashtag_plus_spec::{
    code_file,
    limits::MAX_FILE_BYTES,
    proof::{self, ProvedCode},
};
use proc_macro2::TokenStream;
use quote::quote;
use syn::LitStr;

use crate::{
    proved::{NoCodec, write_and_prove},
    text::items,
};

/// The expansion of `codec!(input)`.
pub fn expand(input: TokenStream) -> TokenStream {
    expand_by(input, items)
}

fn expand_by(input: TokenStream, generator: impl FnOnce(&ProvedCode) -> String) -> TokenStream {
    let usage = "expected the path of a certificate in quotes, from the crate's root";
    let literal =
        syn::parse2::<LitStr>(input).map_err(|error| syn::Error::new(error.span(), usage));
    let expansion = literal.and_then(|literal| {
        let root = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
        codec(&Path::new(&root).join(literal.value()), generator).map_err(|cause| {
            syn::Error::new(literal.span(), format!("certificate {:?}: {cause}", literal.value()))
        })
    });
    expansion.unwrap_or_else(|error| {
        let error = error.into_compile_error();
        // Without this function, each call of it would be a further error.
        quote! {
            #error
            /// Stands in for a codec that could not be generated.
            pub fn codec() -> ::hashtag_plus::Codec {
                ::core::unreachable!()
            }
        }
    })
}

fn codec(
    path: &Path,
    generator: impl FnOnce(&ProvedCode) -> String,
) -> Result<TokenStream, Box<dyn Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    let proved = proof::check(&code_file::read(&bytes)?)?;
    let (text, _) = write_and_prove(&proved, generator).map_err(|why| match why {
        NoCodec::PastLimit(_) => format!("{why}; `Codec::from_certificate` runs such a code"),
        NoCodec::Fault(_) => format!("internal error: {why}"),
    })?;
    // The compiler gets the very text that was proved.
    let codec: TokenStream = text.parse()?;
    let path = path.to_string_lossy();
    // It watches a file that is included, even into a constant that nobody uses.
    Ok(quote!(const _: &[u8] = ::core::include_bytes!(#path); #codec))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CERTIFICATES: [&str; 2] =
        ["../tests/golden/v1/gf256.json", "../tests/golden/v1/gf65536.json"];

    /// The one error of an expansion, beside which there must be no more than a stand-in.
    fn error(expansion: TokenStream) -> Option<String> {
        let file: syn::File = syn::parse2(expansion).unwrap();
        match &file.items[..] {
            [syn::Item::Macro(error), syn::Item::Fn(stand_in)] => {
                assert_eq!(stand_in.sig.ident, "codec");
                Some(error.mac.parse_body::<LitStr>().unwrap().value())
            }
            items => {
                assert!(!items.iter().any(|item| matches!(item, syn::Item::Macro(_))));
                None
            }
        }
    }

    /// Plants a fault at each `mark` of the generator's output in turn. `plant` gets the text from
    /// there to the next `end`, and returns what takes its place.
    fn each_is_caught(mark: &str, end: char, plant: impl Fn(&str) -> String) {
        for certificate in CERTIFICATES {
            let mut sound = String::new();
            let expansion = expand_by(quote!(#certificate), |proved| {
                sound = items(proved);
                sound.clone()
            });
            assert_eq!(error(expansion), None);
            assert!(sound.matches(mark).count() >= 10);
            for (at, _) in sound.match_indices(mark) {
                let len = sound[at..].find(end).unwrap();
                let mut mutant = sound.clone();
                mutant.replace_range(at..at + len, &plant(&sound[at..at + len]));
                let error = error(expand_by(quote!(#certificate), |_| mutant));
                let error = error.unwrap_or_else(|| panic!("{:?} passes", &sound[at..at + len]));
                assert!(error.contains("the generated codec is wrong"), "{error}");
                assert!(!error.contains("not a generated codec"), "{error}");
            }
        }
    }

    fn with_last_number_changed(text: &str) -> String {
        let (before, number) = text.trim_end().rsplit_once(' ').unwrap();
        format!("{before} {}", number.parse::<u16>().unwrap() ^ 1)
    }

    #[test]
    fn a_wrong_constant_is_caught() {
        each_is_caught("mul ::", '>', with_last_number_changed);
    }

    #[test]
    fn a_wrong_operand_is_caught() {
        each_is_caught("Step :: new", ')', with_last_number_changed);
    }

    #[test]
    fn a_dropped_term_is_caught() {
        each_is_caught("^", ';', |_| String::new());
    }

    #[test]
    fn each_misuse_is_one_error_beside_a_stand_in() {
        for (input, message) in [
            (quote!(), "the path of a certificate"),
            (quote!(certificate.json), "the path of a certificate"),
            (quote!("a.json", "b.json"), "the path of a certificate"),
            (quote!("absent.json"), "certificate \"absent.json\": "),
            (quote!("Cargo.toml"), "certificate \"Cargo.toml\": "),
        ] {
            assert!(error(expand(input)).unwrap().contains(message));
        }
    }
}
