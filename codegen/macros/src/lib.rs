//! The `codec!` macro. Use it as `hashtag_plus::codec!`.

use std::{env, error::Error, fs::File, io::Read, path::Path};

use hashtag_plus_spec::{
    code_file,
    limits::MAX_FILE_BYTES,
    proof::{self, ProvedCode},
};
use proc_macro::TokenStream;
use quote::quote;
use syn::LitStr;

/// Expands to `pub fn codec() -> Codec` for a certificate, whose path is from the crate's root.
///
/// The certificate is checked again, and one that is refuted is a compile error. Editing it
/// triggers a rebuild.
#[proc_macro]
pub fn codec(input: TokenStream) -> TokenStream {
    let literal = syn::parse_macro_input!(input as LitStr);
    let root = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let path = Path::new(&root).join(literal.value());
    match load(&path) {
        Ok(proved) => {
            let items = hashtag_plus_codegen::items(&proved);
            let path = path.to_string_lossy();
            // The compiler watches a file that is included, even into a constant that nobody uses.
            quote!(const _: &[u8] = ::core::include_bytes!(#path); #items).into()
        }
        Err(cause) => {
            let message = format!("certificate {:?}: {cause}", literal.value());
            syn::Error::new(literal.span(), message).into_compile_error().into()
        }
    }
}

fn load(path: &Path) -> Result<ProvedCode, Box<dyn Error>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(proof::check(&code_file::read(&bytes)?)?)
}
