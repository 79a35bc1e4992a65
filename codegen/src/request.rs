//! What a call of `codec!` asks for.

use hashtag_plus_catalogue::{Entry, Missing};
use hashtag_plus_spec::params::{Construction, Params};
use proc_macro2::TokenStream;
use syn::{
    LitInt, LitStr, Token,
    parse::{Parse, ParseStream},
};

const USAGE: &str = "expected the path of a certificate in quotes, from the crate's root, or a code \
                     of the catalogue, such as `10 + 4` or `14, 10, 32`";

pub(crate) enum Request {
    File(LitStr),
    Entry(Entry),
}

enum Arguments {
    File(LitStr),
    Shards(usize, usize),
    Triple(usize, usize, usize),
}

impl Request {
    pub(crate) fn read(input: TokenStream) -> syn::Result<Request> {
        let arguments = syn::parse2(input.clone());
        let entry = match arguments.map_err(|error| syn::Error::new(error.span(), USAGE))? {
            Arguments::File(path) => return Ok(Request::File(path)),
            Arguments::Shards(k, r) => {
                Entry::for_shards(k, r).ok_or_else(|| Missing::Shards(k, r).to_string())
            }
            Arguments::Triple(n, k, alpha) => Entry::find(n, k, alpha).ok_or_else(|| {
                match Params::new(n, k, alpha, Construction::HashTagPlus) {
                    Ok(_) => Missing::Triple(n, k, alpha).to_string(),
                    Err(cause) => cause.to_string(),
                }
            }),
        };
        entry.map(Request::Entry).map_err(|message| syn::Error::new_spanned(input, message))
    }
}

impl Parse for Arguments {
    fn parse(input: ParseStream<'_>) -> syn::Result<Arguments> {
        let number = || input.parse::<LitInt>()?.base10_parse::<usize>();
        let next = || input.parse::<Token![,]>().and_then(|_| number());
        let arguments = if input.peek(LitStr) {
            Arguments::File(input.parse()?)
        } else {
            let first = number()?;
            match input.parse::<Option<Token![+]>>()? {
                Some(_) => Arguments::Shards(first, number()?),
                None => Arguments::Triple(first, next()?, next()?),
            }
        };
        input.parse::<Option<Token![,]>>()?;
        Ok(arguments)
    }
}
