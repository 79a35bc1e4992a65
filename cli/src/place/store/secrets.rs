//! An object store's errors, made fit to print.

use std::io;

use itertools::Itertools;

use super::transport::{Passing, causes};

/// How `object_store` starts the message for a status that it does not retry.
const REFUSAL: &str = "Server returned non-2xx status code: ";

/// The values that must not reach the output.
pub struct Secrets(Vec<String>);

impl Secrets {
    pub fn among(variables: &[(String, String)]) -> Secrets {
        let is_secret =
            |name: &str| ["KEY", "SECRET", "TOKEN"].iter().any(|part| name.contains(part));
        let secrets = variables.iter().filter(|(name, _)| is_secret(name));
        // The longest first, in case one holds another.
        Secrets(
            secrets.map(|(_, value)| value.clone()).sorted_by_key(|value| !value.len()).collect(),
        )
    }

    /// The innermost cause says the most in the fewest words: "Connection refused".
    pub fn explain(&self, error: &object_store::Error) -> io::Error {
        let cause = causes(error).last().map(ToString::to_string).unwrap_or_default();
        let kind = match error {
            object_store::Error::NotFound { .. } => io::ErrorKind::NotFound,
            _ if Passing::behind(error).is_some() => io::ErrorKind::Other,
            _ if cause.starts_with(REFUSAL) => io::ErrorKind::PermissionDenied,
            _ => io::ErrorKind::Other,
        };
        io::Error::new(kind, self.redact(cause.trim_start_matches(REFUSAL)))
    }

    fn redact(&self, message: &str) -> String {
        let message =
            self.0.iter().fold(message.to_owned(), |text, secret| text.replace(secret, "…"));
        // A server's reply can quote the signed request. Only its error code is kept.
        let (start, reply) = message.split_at(message.find(['<', '{']).unwrap_or(message.len()));
        let code = reply.split_once("<Code>").and_then(|(_, rest)| rest.split_once('<'));
        let words = start.split_whitespace().chain(code.map(|(code, _)| code));
        let text = words.map(without_credentials).join(" ");
        match text.trim_end_matches(':') {
            "URL scheme is not allowed" => {
                "the endpoint is plain HTTP; allow that with AWS_ALLOW_HTTP=true, or its like"
                    .into()
            }
            text => text.into(),
        }
    }
}

/// A URL without its user, password and query, and any other word as it is.
fn without_credentials(word: &str) -> String {
    let Some((scheme, rest)) = word.split_once("://") else { return word.into() };
    let rest = rest.split_once('?').map_or(rest, |(rest, _)| rest);
    format!("{scheme}://{}", rest.rsplit_once('@').map_or(rest, |(_, host)| host))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_urls_and_replies_give_nothing_away() {
        let variables = [("AWS_SESSION_TOKEN", "hunter2"), ("AWS_REGION", "north")];
        let secrets = Secrets::among(&variables.map(|(name, value)| (name.into(), value.into())));
        assert_eq!(secrets.redact("bad hunter2 in north"), "bad … in north");
        assert_eq!(
            secrets.redact("GET http://me:pw@host/a?sig=x failed"),
            "GET http://host/a failed"
        );
        assert_eq!(
            secrets.redact("403: <Error><Code>Denied</Code><Signed>x</Signed>"),
            "403: Denied"
        );
        assert_eq!(secrets.redact("400: {\"assertion\": \"x\"}"), "400");
    }
}
