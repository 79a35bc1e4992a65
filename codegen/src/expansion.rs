//! What `codec!` expands to: a codec that has been proved, or one error.

use std::{env, error::Error, fs::File, io::Read, path::Path};

use hashtag_plus_spec::{
    code::Code,
    code_file,
    limits::MAX_FILE_BYTES,
    proof::{self, ProvedCode},
};
use proc_macro2::TokenStream;
use quote::quote;

use crate::{
    proved::{NoCodec, write_and_prove},
    prover::prove_instances,
    request::Request,
    text::{instances, items},
};

/// The expansion of `codec!(input)`.
pub fn expand(input: TokenStream) -> TokenStream {
    expand_by(input, items)
}

fn expand_by(input: TokenStream, generator: impl FnOnce(&ProvedCode) -> String) -> TokenStream {
    let expansion = Request::read(input.clone()).and_then(|request| match request {
        Request::File(literal) => {
            let root = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
            of_file(&Path::new(&root).join(literal.value()), generator).map_err(|cause| {
                let message = format!("certificate {:?}: {cause}", literal.value());
                syn::Error::new(literal.span(), message)
            })
        }
        Request::Entry(entry) => codec(entry.certificate().as_bytes(), generator)
            .map_err(|cause| syn::Error::new_spanned(input, cause)),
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

/// The expansion of `instances!(input)`: an expression for the steps of a catalogue code's instances.
pub fn expand_instances(input: TokenStream) -> TokenStream {
    instances_by(input, instances).unwrap_or_else(|cause| {
        let message = cause.to_string();
        quote!(::core::compile_error!(#message))
    })
}

fn instances_by(
    input: TokenStream,
    generator: impl FnOnce(&Code) -> String,
) -> Result<TokenStream, Box<dyn Error>> {
    let Request::Entry(entry) = Request::read(input)? else {
        return Err("expected a code of the catalogue".into());
    };
    let code = code_file::read(entry.certificate().as_bytes())?;
    let text = generator(&code);
    prove_instances(&text, &code)??;
    let items: TokenStream = text.parse()?;
    Ok(quote!({ #items INSTANCES }))
}

fn of_file(
    path: &Path,
    generator: impl FnOnce(&ProvedCode) -> String,
) -> Result<TokenStream, Box<dyn Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    let (codec, path) = (codec(&bytes, generator)?, path.to_string_lossy());
    // The compiler watches a file that is included, even into a constant that nobody uses.
    Ok(quote!(const _: &[u8] = ::core::include_bytes!(#path); #codec))
}

fn codec(
    certificate: &[u8],
    generator: impl FnOnce(&ProvedCode) -> String,
) -> Result<TokenStream, Box<dyn Error>> {
    let proved = proof::check(&code_file::read(certificate)?)?;
    let (text, _) = write_and_prove(&proved, generator).map_err(|why| match why {
        NoCodec::PastLimit(_) => format!("{why}; `Codec::from_certificate` runs such a code"),
        NoCodec::Fault(_) => format!("internal error: {why}"),
    })?;
    // The compiler gets the very text that was proved.
    Ok(text.parse()?)
}

#[cfg(test)]
mod tests {
    use syn::LitStr;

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

    /// What is left of a statement's end, once its terms are dropped.
    fn without_terms(text: &str) -> String {
        text.find(") . settled").map_or("", |at| &text[at..]).into()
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
        each_is_caught("^", ';', without_terms);
    }

    #[test]
    fn faults_in_the_steps_of_instances_are_caught() {
        let mut sound = String::new();
        let expansion = instances_by(quote!(3 + 3), |code| {
            sound = instances(code);
            sound.clone()
        });
        assert!(expansion.is_ok());
        let faults = [
            ("mul ::", '>', with_last_number_changed as fn(&str) -> String),
            ("InstanceStep :: new", ')', with_last_number_changed),
            ("^", ';', without_terms),
        ];
        for (mark, end, plant) in faults {
            assert!(sound.matches(mark).count() >= 3);
            for (at, _) in sound.match_indices(mark) {
                let (mut mutant, len) = (sound.clone(), sound[at..].find(end).unwrap());
                mutant.replace_range(at..at + len, &plant(&sound[at..at + len]));
                let error = instances_by(quote!(3 + 3), |_| mutant).unwrap_err().to_string();
                assert!(error.contains("encoding by instances"), "{error}");
            }
        }
        assert!(instances_by(quote!(14, 10, 32), instances).is_err());
    }

    #[test]
    fn an_entry_expands_as_its_certificate_does() {
        let of_file = expand(quote!("../catalogue/codes/8-5-9/certificate.json")).to_string();
        for input in [quote!(8, 5, 9), quote!(8, 5, 9,), quote!(5 + 3)] {
            assert_eq!(error(expand(input.clone())), None);
            assert!(of_file.ends_with(&expand(input).to_string()));
        }
    }

    #[test]
    fn each_misuse_is_one_error_beside_a_stand_in() {
        for (input, message) in [
            (quote!(), "the path of a certificate"),
            (quote!(certificate.json), "the path of a certificate"),
            (quote!("a.json", "b.json"), "the path of a certificate"),
            (quote!(6, 4), "the path of a certificate"),
            (quote!(6, 4, 8, 1), "the path of a certificate"),
            (quote!(N, K, ALPHA), "the path of a certificate"),
            (quote!(-6, 4, 8), "the path of a certificate"),
            (quote!(99999999999999999999 + 1), "the path of a certificate"),
            (quote!(6, 4, 7), "nearest valid α: 6 or 8"),
            (quote!(6, 4, 6), "`hashtag-verifier 6 4 6`"),
            (quote!(30 + 4), "`hashtag-verifier 34 30 16`"),
            (quote!("absent.json"), "certificate \"absent.json\": "),
            (quote!("Cargo.toml"), "certificate \"Cargo.toml\": "),
        ] {
            assert!(error(expand(input)).unwrap().contains(message));
        }
    }
}
