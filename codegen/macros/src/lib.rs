//! The `codec!` macro. Use it as `hashtag_plus::codec!`.

use proc_macro::TokenStream;

/// Expands to `pub fn codec() -> Codec`, with the code's encode and repairs unrolled.
///
/// | call | code |
/// |---|---|
/// | `codec!(10 + 4)` | that of `Codec::for_shards(10, 4)` |
/// | `codec!(14, 10, 32)` | that of `Codec::new(14, 10, 32)` |
/// | `codec!("certificate.json")` | the one in that file, whose path is from the crate's root |
///
/// The certificate is checked again, and then the Rust that the macro expands to is proved to
/// compute it. If either fails, that is a compile error. Editing the certificate triggers a rebuild.
#[proc_macro]
pub fn codec(input: TokenStream) -> TokenStream {
    hashtag_plus_codegen::expand(input.into()).into()
}

/// For the library's catalogue: the steps for the instances of one entry's encoding, once proved.
#[doc(hidden)]
#[proc_macro]
pub fn instances(input: TokenStream) -> TokenStream {
    hashtag_plus_codegen::expand_instances(input.into()).into()
}
